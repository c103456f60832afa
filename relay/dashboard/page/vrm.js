// The performer's own avatar, through three and three-vrm.
import * as three from "/vendor/three-vrm.js";
import { turn } from "./figure.js";

const lowerFirst = (name) => name[0].toLowerCase() + name.slice(1);
const VRM1_NAMES = { joy: "happy", sorrow: "sad", fun: "relaxed" };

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
  const hanging = Math.sin(0.6);
  let before = performance.now();

  return (frame) => {
    if (!frame) return;
    const arms = { LeftUpperArm: [0, 0, 0, 0, 0, hanging, Math.cos(0.6)], RightUpperArm: [0, 0, 0, 0, 0, -hanging, Math.cos(0.6)] };
    for (const [name, pose] of Object.entries({ ...arms, ...frame.poses })) {
      bone(lowerFirst(name))?.quaternion.fromArray(pose.slice(3).map((part, axis) => part * flip[axis])).normalize();
    }
    const [x, y] = frame.poses.Root ?? [0, 0];
    vrm.scene.position.set(-Math.min(Math.max(x, -0.25), 0.25), Math.min(Math.max(y, -0.25), 0.25), 0);
    const sent = Object.entries(frame.weights).map(([name, weight]) => [VRM1_NAMES[name.toLowerCase()] ?? name, weight]);
    for (const [name, weight] of [...sent, ...(expressions.has("jawopen") ? [] : Object.entries(frame.presets))]) {
      if (expressions.has(name.toLowerCase())) vrm.expressionManager.setValue(expressions.get(name.toLowerCase()), weight);
    }
    if (vrm.lookAt && frame.poses.LeftEye) {
      const [right, up] = turn(frame.poses.LeftEye.slice(3), [0, 0, 1]);
      Object.assign(vrm.lookAt, { autoUpdate: false, yaw: -150 * right, pitch: -150 * up }); // its curves divide by about 3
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
