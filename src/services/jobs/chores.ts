import { messageOf } from "../../log.ts";
import type { Context } from "../context.ts";
import { addTo } from "../counters.ts";
import type { Chore } from "../feature.ts";
import { pause } from "./queue.ts";

export async function runChores(context: Context): Promise<void> {
  const chores = context.features.flatMap(({ chores = [] }) =>
    Array.isArray(chores) ? chores : chores(context.settings),
  );
  await Promise.all(chores.map((chore) => repeat(context, chore)));
}

async function repeat(context: Context, chore: Chore): Promise<void> {
  while (!context.closing.aborted) {
    const period = Math.floor(Date.now() / chore.every);
    const endsAt = (period + 1) * chore.every;
    try {
      const isFirstToAsk = (await addTo(context, `chore:${chore.name}:${period}`, 1, endsAt)) === 1;
      if (isFirstToAsk) await chore.run(context);
    } catch (error) {
      context.log.warn({ chore: chore.name, error: messageOf(error) }, "A chore failed");
    }
    await pause(context, `chore:${chore.name}`, Math.max(endsAt - Date.now(), 1));
  }
}
