// Bundles the page, and three with three-vrm, into the folder that is named. The preview's modules are served as they are.
import { build } from "esbuild";

await build({
  entryPoints: { app: "src/main.tsx", "three-vrm": "three-vrm.js" },
  outdir: process.argv[2],
  bundle: true,
  minify: true,
  format: "esm",
  charset: "utf8",
  logLevel: "warning",
  external: ["/portrait.js", "/dom.js"],
});
