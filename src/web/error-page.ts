import type { FastifyReply } from "fastify";
import type { Context } from "../services/context.ts";
import { render, template } from "./render.ts";

const ERROR = template<{ title: string; status: number; message: string }>("error");

const TITLES: Record<number, string> = {
  403: "Not allowed",
  404: "Not found",
  413: "Too large",
  429: "Too many requests",
};

export function showError(
  context: Context,
  reply: FastifyReply,
  status: number,
  message: string,
): Promise<FastifyReply> {
  const title = TITLES[status] ?? (status < 500 ? "That did not work" : "The server has a problem");
  return render(context, reply, ERROR, { title, status, message });
}
