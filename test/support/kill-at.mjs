// Preloaded into `lazaret`. It kills the process just after the step in KILL_AFTER: a collection's write, such as
// `cases.insert`, or `move`, which files a message away. `before-move` kills it just before that.
import { ImapFlow } from "imapflow";
import { MongoStore } from "../../dist/store/mongo/store.js";
import { SqliteStore } from "../../dist/store/sqlite/store.js";

const step = process.env.KILL_AFTER ?? "";
const [name, method] = step.split(".");
const die = () => process.kill(process.pid, "SIGKILL");

for (const { prototype } of [SqliteStore, MongoStore]) {
  const open = prototype.collection;
  prototype.collection = function (spec) {
    const collection = open.call(this, spec);
    if (spec.name !== name) return collection;
    const write = collection[method].bind(collection);
    collection[method] = async (...values) => {
      await write(...values);
      // A write that is made together with others has not been committed yet.
      await this.flush();
      die();
    };
    return collection;
  };
}

const move = ImapFlow.prototype.messageMove;
ImapFlow.prototype.messageMove = async function (...values) {
  if (step === "before-move") die();
  const moved = await move.apply(this, values);
  if (step === "move" && moved) die();
  return moved;
};

// The bundled command has its own copy of the stores, so the command's separate modules run in its place.
const { run } = await import(`../../dist/cli/${process.argv[2]}.js`);
process.exit(await run(process.argv.slice(3), process.env));
