import type { Context } from "../context.ts";

export async function unreadCount(_context: Context, _userId: string): Promise<number> {
  return 0;
}
