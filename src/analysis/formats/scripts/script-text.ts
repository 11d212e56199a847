import type { Sample } from "../../sample.ts";

/** `"ab" + "cd"` in JavaScript and PowerShell, with `&` in Visual Basic and `.` in PHP. */
const CONCATENATION = /["'][ \t]{0,4}(?:\r?\n[ \t]{0,40})?[+&.][\s_`]{0,60}["']/g;

/** The text with split strings put back together. */
export const joinedText = (file: Sample): string => file.text.replace(CONCATENATION, "");

const CHARACTER_CODE = /(?:chrw?\$?\(|\[char\] ?\(?)(\d{2,3}|0x[0-9a-f]{2})\b\)?/gi;
const CHARACTER_CODES = /String\.fromCharCode\(([\d, ]{1,4000})\)/g;
const ESCAPE = /\\(?:x|u00)([2-7][0-9a-f])/gi;

/** Undoes the cheap disguises: character codes, split strings, and the escapes that cmd and PowerShell drop. */
export function undisguised(code: string): string {
  return code
    .replace(CHARACTER_CODE, (_, value: string) => `"${String.fromCharCode(Number(value))}"`)
    .replace(CHARACTER_CODES, (_, list: string) => `"${String.fromCharCode(...list.split(",").map(Number))}"`)
    .replace(ESCAPE, (_, digits: string) => String.fromCharCode(Number.parseInt(digits, 16)))
    .replace(CONCATENATION, "")
    .replace(/\^(?=[\w./:-])|`(?<=\w`)(?=\w)/g, "");
}

/** Of PowerShell's block comments only help is dropped: the others are how a batch file shares a file with it. */
export function withoutComments(code: string): string {
  return code
    .replace(/<#\s{0,80}\.(?:SYNOPSIS|DESCRIPTION|EXAMPLE)\b[\s\S]*?(?:#>|$)/gi, "")
    .replace(/^[ \t]{0,80}(?:#(?!!)|\/\/|::|@?rem\s|' |\* ).*/gim, "");
}
