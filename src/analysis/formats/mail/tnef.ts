// winmail.dat: [MS-OXTNEF], Transport Neutral Encapsulation Format.

import { Cursor } from "../../containers/cursor.ts";
import type { Sample } from "../../sample.ts";
import { attachmentName, messageFrom, PROPERTY, type Properties, UNICODE_STRING } from "./mapi.ts";
import type { Message } from "./message.ts";

const ATTACHMENT_LEVEL = 2;
const ATTACHMENT_START = 0x9002;
const PROPERTY_LISTS = new Set([0x9003, 0x9005]);
/** Attributes that are the older spelling of a property. */
const ATTRIBUTES = new Map<number, number>([
  [0x8004, PROPERTY.subject],
  [0x800c, PROPERTY.body],
  [0x800f, PROPERTY.attachmentData],
  [0x8010, PROPERTY.shortFileName],
  [0x9007, PROPERTY.codePage],
]);
const OBJECT = 0x000d;
const STRING = 0x001e;
const BINARY = 0x0102;
const MULTIPLE = 0x1000;
const GUID_SIZE = 16;
const EIGHT_BYTE_TYPES = new Set([0x05, 0x06, 0x07, 0x14, 0x40]);

export function readTnef(file: Sample): Message {
  const properties: Properties = new Map();
  const attachments: Properties[] = [];
  const failures: Message["failures"] = [];
  const attempt = (read: () => void) => {
    try {
      read();
    } catch (error) {
      if (failures.length === 0) failures.push({ name: "", error });
    }
  };
  attempt(() => {
    const cursor = new Cursor(file.bytes, 6);
    // Some senders leave a line break after the last attribute.
    while (cursor.left > 2 || /[^\r\n\0]/.test(file.bytes.toString("latin1", file.bytes.length - cursor.left))) {
      const level = cursor.uint(1);
      const id = cursor.uint(4) & 0xffff;
      const bytes = cursor.take(cursor.uint(4));
      const property = ATTRIBUTES.get(id);
      const repeatsData = property === PROPERTY.attachmentData && attachments.at(-1)?.has(property) !== false;
      if (id === ATTACHMENT_START || repeatsData || (level === ATTACHMENT_LEVEL && attachments.length === 0))
        attachments.push(new Map());
      const isOfAttachment = level === ATTACHMENT_LEVEL || property === PROPERTY.attachmentData;
      const owner = (isOfAttachment && attachments.at(-1)) || properties;
      if (property) owner.set(property, { type: STRING, bytes });
      else if (PROPERTY_LISTS.has(id)) attempt(() => readProperties(new Cursor(bytes), owner));
      cursor.take(2);
    }
  });
  const message = messageFrom(properties);
  for (const attachment of attachments) {
    const bytes = attachment.get(PROPERTY.attachmentData)?.bytes;
    if (bytes) message.parts.push({ name: attachmentName(attachment, properties), bytes });
  }
  message.failures.push(...failures);
  return message;
}

function readProperties(cursor: Cursor, into: Properties): void {
  const padded = (length: number) => cursor.take(Math.ceil(length / 4) * 4).subarray(0, length);
  for (let left = cursor.uint(4); left > 0; left--) {
    const declared = cursor.uint(2);
    const id = cursor.uint(2);
    if (id >= 0x8000) {
      cursor.take(GUID_SIZE);
      const hasName = cursor.uint(4) === 1;
      padded(hasName ? cursor.uint(4) : 4);
    }
    const type = declared & ~MULTIPLE;
    const isSized = [OBJECT, STRING, UNICODE_STRING, BINARY].includes(type);
    const fixedSize = type === 0x48 ? GUID_SIZE : EIGHT_BYTE_TYPES.has(type) ? 8 : 4;
    for (let values = isSized || declared & MULTIPLE ? cursor.uint(4) : 1; values > 0; values--) {
      const bytes = padded(isSized ? cursor.uint(4) : fixedSize);
      if (bytes.length > 0) into.set(id, { type, bytes: type === OBJECT ? bytes.subarray(GUID_SIZE) : bytes });
    }
  }
}
