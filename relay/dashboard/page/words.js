// English is the source text. ja.json translates it, with {} standing for whatever varies.

const japanese = await (await fetch("/ja.json")).json();
const patterns = Object.keys(japanese)
  .filter((english) => english.includes("{}"))
  .map((english) => [new RegExp(`^${english.replace(/[.*+?^$()|[\]\\]/g, "\\$&").replaceAll("{}", "(.*?)")}$`, "s"), japanese[english]]);

export let language = localStorage.language ?? (navigator.language.startsWith("ja") ? "ja" : "en");

export function say(english) {
  if (language !== "ja") return english;
  if (Object.hasOwn(japanese, english)) return japanese[english];
  for (const [pattern, translation] of patterns) {
    const parts = english.match(pattern);
    if (parts) return translation.replace(/\{(\d)\}/g, (_, index) => say(parts[index]));
  }
  return english;
}

export function translatePage(chosen = language) {
  document.documentElement.lang = language = chosen;
  for (const element of document.querySelectorAll("[data-text]")) element.textContent = say(element.dataset.text);
  for (const element of document.querySelectorAll("[data-label]")) element.ariaLabel = element.title = say(element.dataset.label);
}
