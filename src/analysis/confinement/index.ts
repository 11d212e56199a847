// Starts the processes that read samples, with as little of this machine in reach as it allows.
import { type ChildProcess, spawn } from "node:child_process";
import { findBubblewrap, startInBubblewrap } from "./bubblewrap.ts";
import { permissionFlags } from "./permissions.ts";
import { harmlessVariables, lowerPriority, type Program } from "./program.ts";

export const CONFINEMENTS = ["bubblewrap", "permissions", "none"] as const;

export interface Confinement {
  kind: (typeof CONFINEMENTS)[number];
  /** Why it is not bubblewrap, as a clause. */
  why?: string;
  /** Stays out of view even if it lies inside a folder of the system. */
  dataDir?: string;
}

export interface Started {
  child: ChildProcess;
  /** Ends it, and whatever it started. */
  kill(): void;
}

export const UNCONFINED: Confinement = { kind: "none", why: "SANDBOX is off" };

/** The strongest that works here. Throws if the settings need bubblewrap and it does not work. */
export function chooseConfinement({ sandbox, dataDir }: { sandbox?: string; dataDir?: string }): Confinement {
  if (sandbox === "off") return UNCONFINED;
  const found = findBubblewrap();
  if ("path" in found) return { kind: "bubblewrap", dataDir };
  if (sandbox === "require") throw new Error(`SANDBOX is require, but ${found.problem}.`);
  return { kind: "permissions", why: found.problem };
}

export function describeConfinement({ kind, why }: Confinement): string {
  return {
    bubblewrap: "Analysis is confined by bubblewrap: no network, no stored data, a read-only system.",
    permissions: `Analysis is confined only by Node's permissions, because ${why}.`,
    none: `Analysis is not confined, because ${why}.`,
  }[kind];
}

export function startConfined({ kind, dataDir }: Confinement, program: Program): Started {
  if (kind === "bubblewrap") return startInBubblewrap(program, dataDir);
  const flags = kind === "permissions" ? permissionFlags(program.readable) : [];
  const child = spawn(process.execPath, [...flags, ...program.nodeArguments], {
    env: harmlessVariables(),
    stdio: ["pipe", "ignore", "pipe", "pipe"],
  });
  lowerPriority(child.pid, program.niceness);
  return { child, kill: () => void (child.pid !== undefined && child.kill("SIGKILL")) };
}
