import type { Sample } from "../../sample.ts";

/** `"ab" + "cd"` in JavaScript and PowerShell, with `&` in Visual Basic and `.` in PHP. */
const CONCATENATION = /["']\s*[+&.][\s_`]*["']/g;

/** The text with split strings put back together. */
export const joinedText = (file: Sample): string => file.text.replace(CONCATENATION, "");

const CHARACTER_CODE = /(?:chrw?\$?\(|\[char\] ?\(?)(\d{2,3}|0x[0-9a-f]{2})\b\)?/gi;
const CHARACTER_CODES = /String\.fromCharCode\(([\d,\s]+)\)/g;
const ESCAPE = /\\(?:x|u00)([2-7][0-9a-f])/gi;

const characterOf = (_: string, code: string): string => String.fromCharCode(Number(code));

/** Each run of blanks as one, so that none can push the traits of a behaviour out of each other's reach. */
export const withoutPadding = (code: string): string =>
  code.replace(/\s\s+|\t/g, (blanks) => (blanks.includes("\n") ? "\n" : " "));

/** Undoes the cheap disguises: character codes, split strings, and the escapes that cmd and PowerShell drop. */
export function undisguised(code: string): string {
  return withoutPadding(code)
    .replace(CHARACTER_CODE, (_, value: string) => `"${String.fromCharCode(Number(value))}"`)
    .replace(CHARACTER_CODES, (_, list: string) => `"${list.replace(/\s*(\d+)\s*,?/g, characterOf)}"`)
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
