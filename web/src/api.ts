import { say } from "./words";

async function request(route: string, options: RequestInit): Promise<Response> {
  const reply = await fetch(`/api/${route}`, options).catch((error) => {
    throw options.signal?.aborted ? error : new Error(say("relay is not running."));
  });
  if (!reply.ok) throw new Error((await reply.json()).error);
  return reply;
}

const posting = (body: object) => ({
  method: "POST",
  headers: { "Content-Type": "application/json" },
  body: JSON.stringify(body),
});

/** A GET, or with a body a POST. It rejects with the daemon's reason. */
export async function ask<Answer>(route: string, body?: object): Promise<Answer> {
  return (await request(route, body ? posting(body) : {})).json();
}

export async function upload<Answer>(route: string, file: File): Promise<Answer> {
  return (await request(`${route}?name=${encodeURIComponent(file.name)}`, { method: "PUT", body: file })).json();
}

/** The server-sent events that answer a POST, which EventSource cannot make. */
export async function* events<Event>(route: string, body: object, signal: AbortSignal): AsyncGenerator<Event> {
  const reply = await request(route, { ...posting(body), signal });
  const reader = reply.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const whole = (rest + chunk.value).split("\n\n");
    rest = whole.pop() ?? "";
    for (const event of whole) yield JSON.parse(event.slice("data: ".length));
  }
}
