// The modules in relay/dashboard/page, which the overlay shares.
import type { Frame, Picture } from "./types";

export function portrait(id: string, vrmUrl?: string): Promise<(frame: Frame | undefined) => void>;
export function follow(url: string, draw: (picture: Picture) => void, onEach?: (picture: Picture) => void): EventSource;
export function surface(canvas: HTMLCanvasElement): { pen: CanvasRenderingContext2D; width: number; height: number };
export function colour(name: string): string;
