// What a process under Node's permission model does to itself before it reads a sample.
import dgram from "node:dgram";
import dns from "node:dns";
import { constants } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import net from "node:net";

export function settleWithinPermissions(): void {
  goOffline();
  // The model forbids `process.binding`, through which 7-Zip's WebAssembly loader looks up the flags of open(2).
  Object.assign(process, { binding: (name: string) => (name === "constants" ? { fs: constants } : refuse()) });
}

function refuse(): never {
  throw Object.assign(new Error("An analysis process may not do this."), { code: "ERR_ACCESS_DENIED" });
}

/**
 * Node's permissions do not cover the network before version 25, so its usual doors are shut from the inside.
 * That stops a library that a sample talks into fetching something, but not code that sets out to undo it.
 */
function goOffline(): void {
  net.Socket.prototype.connect = refuse;
  net.Server.prototype.listen = refuse;
  dgram.Socket.prototype.bind = refuse;
  for (const owner of [dns, dns.promises, dns.Resolver.prototype, dns.promises.Resolver.prototype]) {
    const queries = Object.getOwnPropertyNames(owner).filter((name) => /^(?:lookup|resolve|reverse)/.test(name));
    for (const name of queries) Object.defineProperty(owner, name, { value: refuse });
  }
  syncBuiltinESMExports();
}
