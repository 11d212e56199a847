import type { FastifyReply } from "fastify";

/** 200 with a finished report, else 202. */
export function answerWith<Report extends { status: string }>(reply: FastifyReply, report: Report): Report {
  if (report.status !== "done") reply.code(202);
  return report;
}
