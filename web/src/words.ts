// English is the source text, and {} stands for whatever varies. The Japanese numbers those parts from {1}.
import labels from "./ja/labels.json";
import messages from "./ja/messages.json";
import page from "./ja/page.json";

export const language: string = localStorage.language ?? (navigator.language.startsWith("ja") ? "ja" : "en");

async function loadJapanese(): Promise<Record<string, string>> {
  const settingsDocs = await (await fetch("/ja.json")).json();
  return { ...settingsDocs, ...messages };
}

const fromDaemon = language === "ja" ? await loadJapanese() : {};
const own: Record<string, string> = language === "ja" ? { ...labels, ...page } : {};
const fixedLength = (english: string) => english.replaceAll("{}", "").length;
const patterns = Object.keys(fromDaemon)
  .filter((english) => english.includes("{}"))
  .sort((a, b) => fixedLength(b) - fixedLength(a))
  .map((english) => {
    const escaped = english.replace(/[.*+?^$()|[\]\\]/g, "\\$&").replaceAll("{}", "(.*?)");
    return { pattern: new RegExp(`^${escaped}$`, "is"), japanese: fromDaemon[english] };
  });

/** The page's own words. */
export function say(english: string, ...parts: (string | number)[]): string {
  if (Object.hasOwn(own, english)) return own[english].replace(/\{(\d)\}/g, (_, number) => String(parts[number - 1]));
  let next = 0;
  return english.replaceAll("{}", () => String(parts[next++]));
}

function translate(english: string): string {
  if (Object.hasOwn(fromDaemon, english)) return fromDaemon[english];
  for (const { pattern, japanese } of patterns) {
    const parts = english.match(pattern);
    if (parts) return japanese.replace(/\{(\d)\}/g, (_, number) => translate(parts[number]));
  }
  const [, first, rest] = english.match(/^(.+?\.) (.+)$/s) ?? [];
  return language === "ja" && first ? `${translate(first)} ${translate(rest)}` : english;
}

/** A sentence of the daemon's. One that has no Japanese yet stays in English. */
export function retell(english: string): string {
  return translate(english).replace(/^(?!relay)[a-z]+(?=[ ,])/, (word) => word[0].toUpperCase() + word.slice(1));
}

export function switchLanguage() {
  localStorage.language = language === "ja" ? "en" : "ja";
  location.reload();
}

export const seconds = (amount: number) => say("{} s", Number(amount.toFixed(2)));

export function clockTime(total: number): string {
  const [hours, minutes, rest] = [total / 3600, (total / 60) % 60, total % 60].map(Math.floor);
  const two = (part: number) => String(part).padStart(2, "0");
  return hours ? `${hours}:${two(minutes)}:${two(rest)}` : `${minutes}:${two(rest)}`;
}
