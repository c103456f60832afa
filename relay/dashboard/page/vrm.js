// The performer's own avatar, through three and three-vrm. It shows what the renderer is sent, and adds nothing.
import * as three from "/vendor/three-vrm.js";

const lowerFirst = (name) => name[0].toLowerCase() + name.slice(1);
// three-vrm gives every avatar VRM 1.0's names.
const VRM1_NAMES = new Map(Object.entries({ joy: "happy", sorrow: "sad", fun: "relaxed", a: "aa", i: "ih", u: "ou", e: "ee", o: "oh", blink_l: "blinkleft", blink_r: "blinkright" }));
const vrm1Thumb = (name) => name.replace("ThumbProximal", "ThumbMetacarpal").replace("ThumbIntermediate", "ThumbProximal");

/** Returns a function that draws a frame on the canvas. */
export async function loadAvatar(canvas, url) {
  const loader = new three.GLTFLoader().register((parser) => new three.VRMLoaderPlugin(parser));
  const { vrm } = (await loader.loadAsync(url)).userData;
  three.VRMUtils.rotateVRM0(vrm);
  const renderer = new three.WebGLRenderer({ canvas, alpha: true, antialias: true });
  const sun = new three.DirectionalLight(0xffffff, 2);
  sun.position.set(0.4, 0.6, 1);
  const scene = new three.Scene().add(vrm.scene, sun, new three.HemisphereLight(0xffffff, 0x8890a0, 1.1));
  vrm.scene.traverse((part) => (part.frustumCulled = false));
  scene.updateMatrixWorld();
  const bone = (name) => vrm.humanoid.getNormalizedBoneNode(name);
  const height = bone("head").getWorldPosition(new three.Vector3()).y;
  const camera = new three.PerspectiveCamera(22, 1, 0.05, 100);
  const crown = Math.max(new three.Box3().setFromObject(vrm.scene).max.y - height, 0.18 * height); // heads vary a lot
  camera.position.set(0, height + 0.25 * crown, 5.5 * crown);
  const expressions = new Map((vrm.expressionManager?.expressions ?? []).map(({ expressionName }) => [expressionName.toLowerCase(), expressionName]));
  // From Unity's axes: VRM 1.0 is reflected in x, and 0.x in z.
  const flip = vrm.meta.metaVersion === "0" ? [-1, -1, 1, 1] : [1, -1, -1, 1];
  if (vrm.lookAt) vrm.lookAt.update = () => {}; // the eyes are in the frame
  let before = performance.now();

  return (frame) => {
    if (!frame) return;
    vrm.humanoid.resetNormalizedPose();
    const hasVrm1Thumbs = "LeftThumbMetacarpal" in frame.poses;
    for (const [name, pose] of Object.entries(frame.poses)) {
      const node = bone(lowerFirst(hasVrm1Thumbs ? name : vrm1Thumb(name)));
      node?.quaternion.fromArray(pose.slice(3).map((part, axis) => part * flip[axis])).normalize();
    }
    const [x, y] = frame.poses.Root ?? [0, 0];
    vrm.scene.position.set(-Math.min(Math.max(x, -0.25), 0.25), Math.min(Math.max(y, -0.25), 0.25), 0);
    vrm.expressionManager?.resetValues();
    for (const [name, weight] of Object.entries(frame.sent)) {
      const own = expressions.get(name.toLowerCase()) ?? expressions.get(VRM1_NAMES.get(name.toLowerCase()));
      if (own) vrm.expressionManager.setValue(own, Math.max(weight, vrm.expressionManager.getValue(own)));
    }
    const now = performance.now();
    vrm.update(Math.min((now - before) / 1000, 0.1));
    before = now;
    const { clientWidth, clientHeight } = canvas;
    if (canvas.width !== Math.floor(clientWidth * devicePixelRatio) || canvas.height !== Math.floor(clientHeight * devicePixelRatio)) {
      renderer.setDrawingBufferSize(clientWidth, clientHeight, devicePixelRatio);
    }
    camera.aspect = clientWidth / clientHeight;
    camera.updateProjectionMatrix();
    renderer.render(scene, camera);
  };
}
