// Runs the npm package wlipsync, unmodified, outside a browser.
// Usage: node wlipsync.mjs PACKAGE_FOLDER PROFILE.json CLIP.f32...   (48 kHz mono float32)
// Prints a JSON line per clip: [[seconds, winner], ...].
import { readFileSync } from "node:fs";
import { join } from "node:path";

const [folder, profilePath, ...clips] = process.argv.slice(2);
const QUANTUM = 128;
let Processor;
Object.assign(globalThis, {
  sampleRate: 48000,
  currentTime: 0,
  AudioWorkletProcessor: class {},
  registerProcessor: (_, own) => (Processor = own),
});
const wasmModule = new WebAssembly.Module(readFileSync(join(folder, "dist/wlipsync.wasm")));
const profile = JSON.parse(readFileSync(profilePath, "utf8"));
const source = readFileSync(join(folder, "dist/audio-processor.js"), "utf8");

for (const clip of clips) {
  new Function(source)(); // anew for each clip, since the processor's memory is global to its script
  const processor = new Processor({ processorOptions: { wasmModule, profile } });
  const decisions = [];
  processor.port = { postMessage: ({ timestamp, name }) => decisions.push([timestamp, name]) };
  while (processor.inputBufferIndex < 0) await new Promise(setImmediate);
  const samples = new Float32Array(new Uint8Array(readFileSync(clip)).buffer);
  for (let at = 0; at + QUANTUM <= samples.length; at += QUANTUM) {
    globalThis.currentTime = (at + QUANTUM) / sampleRate;
    processor.process([[samples.subarray(at, at + QUANTUM)]], [], { blockSize: [512] });
  }
  console.log(JSON.stringify(decisions));
}
