// Programs and scripts that a document carries for its reader to double-click.
import { shorten } from "../../../../format.ts";
import type { Unpacked } from "../../../readers.ts";

const RUNNABLE_NAME = /\.(exe|scr|com|pif|cpl|dll|msi|bat|cmd|ps1|vbs|vbe|js|jse|wsf|wsh|hta|lnk|jar|scf)[\s.]*$/i;
const SHORTCUT = "L\0\0\0\x01\x14\x02\0";
const SCRIPT =
  /^\s*@echo off|<hta:application|<script[^>]{0,80}vbscript|\b(Create|ActiveX)Object\s*\(\s*["']WScript\./i;

export const isRunnableName = (name: string): boolean => RUNNABLE_NAME.test(name);

export function carriesProgram(evidence: string): Unpacked {
  const reason = "It carries a program or script that a double click inside the document would run.";
  const sign = { name: "Office.EmbeddedProgram", level: 55, technique: "T1204.002", reason };
  return { about: { findings: [{ ...sign, evidence: shorten(evidence, 300) }] } };
}

/** The file, after a finding if it can be run. */
export function embeddedFile(name: string, bytes: Buffer): Unpacked[] {
  const head = bytes.toString("latin1", 0, 4096);
  const isProgram = (head.startsWith("MZ") && bytes.includes("PE\0\0")) || head.startsWith(SHORTCUT);
  const isScript = !head.includes("\0") && SCRIPT.test(bytes.toString("latin1"));
  return [...(isRunnableName(name) || isProgram || isScript ? [carriesProgram(name)] : []), { name, bytes }];
}
