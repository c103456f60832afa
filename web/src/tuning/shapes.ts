// Apple's 52 shapes in words, by the part of the face.
import { about } from "../state";
import { say } from "../words";

const PARTS: { title: string; words: Record<string, string> }[] = [
  {
    title: say("Eyes"),
    words: {
      eyeBlink: say("Blink"),
      eyeWide: say("Eye wide"),
      eyeSquint: say("Squint"),
      eyeLookUp: say("Look up"),
      eyeLookDown: say("Look down"),
      eyeLookIn: say("Look in"),
      eyeLookOut: say("Look out"),
    },
  },
  {
    title: say("Brows, cheeks and nose"),
    words: {
      browOuterUp: say("Outer brow up"),
      browDown: say("Brow down"),
      cheekSquint: say("Cheek up"),
      noseSneer: say("Sneer"),
      browInnerUp: say("Inner brows up"),
      cheekPuff: say("Puffed cheeks"),
    },
  },
  {
    title: say("Jaw and tongue"),
    words: {
      jaw: say("Jaw sideways"),
      jawOpen: say("Jaw open"),
      jawForward: say("Jaw forward"),
      tongueOut: say("Tongue out"),
    },
  },
  {
    title: say("Mouth"),
    words: {
      mouthSmile: say("Smile"),
      mouthFrown: say("Frown"),
      mouthStretch: say("Stretch"),
      mouthDimple: say("Dimple"),
      mouthPress: say("Lips pressed"),
      mouthUpperUp: say("Upper lip up"),
      mouthLowerDown: say("Lower lip down"),
      mouth: say("Mouth sideways"),
      mouthPucker: say("Pucker"),
      mouthFunnel: say("Funnel"),
      mouthRollUpper: say("Upper lip rolled in"),
      mouthRollLower: say("Lower lip rolled in"),
      mouthShrugUpper: say("Upper lip shrug"),
      mouthShrugLower: say("Chin up"),
      mouthClose: say("Lips closed"),
    },
  },
];

const WORDS: Record<string, string> = Object.assign({}, ...PARTS.map(({ words }) => words));
const stemOf = (shape: string) => shape.replace(/(Left|Right)$/, "");

export const GROUPS = PARTS.map(({ title, words }) => ({
  title,
  shapes: Object.keys(words).flatMap((stem) => about.shapes.filter((shape) => stemOf(shape) === stem)),
}));

export const twinOf = (shape: string) =>
  about.shapes.find((other) => other !== shape && stemOf(other) === stemOf(shape));

export function shapeTitle(shape: string): string {
  const words = WORDS[stemOf(shape)];
  if (!words) return shape;
  return shape.endsWith("Left") ? say("{}, left", words) : shape.endsWith("Right") ? say("{}, right", words) : words;
}
