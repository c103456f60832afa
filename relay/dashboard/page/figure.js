// The built-in figure: flat shapes placed on a head that turns in three dimensions.
import { surface } from "./dom.js";

const SKIN = "#ffe3d0", SHADE = "#f2c3ab", HAIR = "#2c7f7a", DEEP = "#1f5f5e", INK = "#33292e", COAT = "#39465a";
const AT_REST = [0, 0, 0, 0, 0, 0, 1];
const HEAD_TO_HIPS = ["Head", "Neck", "UpperChest", "Chest", "Spine", "Hips"];

function turn([x, y, z, w], [a, b, c]) {
  const [p, q, r] = [2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)];
  return [a + w * p + y * r - z * q, b + w * q + z * p - x * r, c + w * r + x * q - y * p];
}

export function drawFigure(canvas, frame) {
  const { pen, width, height } = surface(canvas);
  if (!frame) return;
  const pose = (name) => frame.poses[name] ?? AT_REST;
  const weight = (name) => Math.min(Math.max(frame.weights[name] ?? 0, 0), 1);
  // Head space has a radius of 1. The avatar faces us, so its right is the screen's left.
  const onHead = (point) => HEAD_TO_HIPS.reduce((turned, bone) => turn(pose(bone).slice(3), turned), point);
  const at = (x, y, z = Math.sqrt(Math.max(1.05 - x * x - 0.55 * y * y, 0))) => {
    const [across, up] = onHead([x, y + 0.45, 0.88 * z]);
    return [-across, 0.45 - up];
  };
  const paint = (style, draw, stroke = 0) => {
    pen.beginPath();
    draw();
    Object.assign(pen, { fillStyle: style, strokeStyle: style, lineWidth: stroke, lineCap: "round", lineJoin: "round" });
    stroke ? pen.stroke() : pen.fill();
  };
  const curve = (from, ...points) => {
    pen.moveTo(...from);
    for (let i = 0; i < points.length; i += 2) pen.quadraticCurveTo(...points[i], ...points[i + 1]);
  };
  const oval = (centre, across, down, tilt = 0) => pen.ellipse(...centre, across, down, tilt, 0, 2 * Math.PI);
  const clipped = (outline, draw) => {
    pen.save();
    pen.beginPath();
    outline();
    pen.clip();
    draw();
    pen.restore();
  };

  const size = Math.min(height / 3.75, width / 3.4);
  const [sideways, lift] = pose("Root").map((metres) => Math.min(Math.max(metres ?? 0, -0.25), 0.25) * 4);
  const [lean] = HEAD_TO_HIPS.slice(2).reduce((turned, bone) => turn(pose(bone).slice(3), turned), [0, 1.6, 0]);
  pen.translate(width / 2 - (sideways + lean) * size, height - (2.05 + lift) * size);
  pen.scale(size, size);
  const up = onHead([0, 1, 0]);
  const tilt = Math.atan2(-up[0], up[1]);
  const jaw = Math.max(weight("jawOpen") - weight("mouthClose"), 0) || 0.6 * frame.presets.aa + 0.4 * frame.presets.oh + 0.3 * frame.presets.ee;

  paint(DEEP, () => oval(at(0, -0.02, -0.15), 1.17, 1.22, tilt));
  paint(SHADE, () => pen.roundRect(-0.24, 0.5, 0.48, 1.2, 0.1));
  paint(COAT, () => curve([-1.3, 3.2], [-1.4, 1.4], [-0.3, 1.3], [0, 1.75], [0.3, 1.3], [1.4, 1.4], [1.3, 3.2]));
  const centre = at(0, 0, 0.08);
  const rim = (x, y) => [centre[0] + x * Math.cos(tilt) - y * Math.sin(tilt), centre[1] + x * Math.sin(tilt) + y * Math.cos(tilt)];
  const chin = at(0, -0.98 - 0.14 * jaw, 0.55);
  const cheek = 0.88 + 0.12 * weight("cheekPuff");
  const face = () => curve(rim(-0.93, 0), rim(-0.93, -0.95), rim(0, -0.95), rim(0.93, -0.95), rim(0.93, 0), rim(cheek, 0.78), chin, rim(-cheek, 0.78), rim(-0.93, 0));
  paint(SKIN, face);

  clipped(face, () => {
    for (const [side, sign] of Object.entries({ Left: -1, Right: 1 })) {
      const x = 0.4 * sign;
      if (onHead([x, 0, 0.9])[2] < 0.05) continue; // round the back
      const shut = Math.min(Math.max(frame.presets.blink + frame.presets[`blink${side}`], 1.15 * weight(`eyeBlink${side}`)), 1);
      const open = (1 - shut) * (1 + 0.3 * weight(`eyeWide${side}`) - 0.3 * weight(`eyeSquint${side}`));
      const lid = [at(x - 0.21, -0.16), at(x, -0.28 + 0.52 * open), at(x + 0.21, -0.16)];
      const white = () => curve(...lid, at(x, -0.28 - 0.2 * open), lid[0]);
      const gaze = frame.poses[`${side}Eye`]
        ? turn(pose(`${side}Eye`).slice(3), [0, 0, 1])
        : [
            frame.presets.lookRight - frame.presets.lookLeft || sign * (weight(`eyeLookOut${side}`) - weight(`eyeLookIn${side}`)),
            frame.presets.lookUp - frame.presets.lookDown || weight(`eyeLookUp${side}`) - weight(`eyeLookDown${side}`),
          ].map((n) => n / 2);
      paint("#ffb3a866", () => oval(at(1.3 * x, -0.45), 0.16, 0.08, tilt));
      paint("#fff", white);
      clipped(white, () => {
        const [across, down] = [x + 0.22 * gaze[0], -0.13 + 0.18 * gaze[1]];
        paint("#d98a2b", () => oval(at(across, down), 0.115, 0.155, tilt));
        paint(INK, () => oval(at(across, down), 0.058, 0.085, tilt));
        paint("#fff", () => oval(at(across + 0.045, down + 0.06), 0.035, 0.035));
      });
      paint(INK, () => curve(...lid), 0.05);
      const lowered = 0.12 * weight(`browDown${side}`);
      const inner = 0.2 + 0.16 * weight("browInnerUp") - lowered, outer = 0.19 + 0.14 * weight(`browOuterUp${side}`) - lowered / 3;
      paint(DEEP, () => curve(at(x - 0.17 * sign, inner), at(x, 0.07 + (inner + outer) / 2), at(x + 0.2 * sign, outer)), 0.04);
    }
    paint(SHADE, () => curve(at(0, -0.34, 1.04), at(0, -0.41, 1.12), at(0, -0.43, 1.03)), 0.035);

    const round = Math.max(weight("mouthPucker"), weight("mouthFunnel"), frame.presets.ou, frame.presets.oh);
    const shift = 0.1 * (weight("mouthRight") - weight("mouthLeft"));
    const corner = (side, sign) => {
      const smile = weight(`mouthSmile${side}`), wide = 0.16 + 0.1 * (smile + weight(`mouthStretch${side}`)) - 0.09 * round;
      return at(shift + sign * wide, -0.6 + 0.1 * (smile - weight(`mouthFrown${side}`)));
    };
    const gap = 0.55 * jaw + 0.06 * round + 0.08 * frame.presets.ih;
    const lips = () => curve(corner("Left", -1), at(shift, -0.64 + 0.25 * gap), corner("Right", 1), at(shift, -0.64 - gap), corner("Left", -1));
    paint("#8c3440", lips);
    clipped(lips, () => paint("#f08a8f", () => oval(at(shift, -0.67 - 0.45 * gap), 0.12, 0.07, tilt)));
    paint("#8c3440", lips, 0.026);
  });

  const crown = () => curve(rim(-1.06, 0.35), rim(-1.2, -1.12), rim(0, -1.14), rim(1.2, -1.12), rim(1.06, 0.35), rim(0.8, 0), rim(0.8, -0.35), rim(0, -1), rim(-0.8, -0.35), rim(-0.8, 0), rim(-1.06, 0.35));
  paint(HAIR, crown);
  const fringe = [[-0.85, 0.3], [-0.62, 0.3], [-0.42, 0.52], [-0.3, 0.36], [-0.05, 0.22], [0.02, 0.4], [0.2, 0.56], [0.45, 0.34], [0.86, 0.26]];
  clipped(face, () => paint(HAIR, () => {
    curve(...fringe.map(([x, y]) => at(x, y)));
    for (const corner of [rim(1.2, -0.3), rim(1, -1.2), rim(-1, -1.2), rim(-1.2, -0.3)]) pen.lineTo(...corner);
  }));
}
