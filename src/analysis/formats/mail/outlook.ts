// Outlook messages: [MS-OXMSG].

import { compoundOf, type Storage } from "../../containers/compound.ts";
import { rebuild } from "../../containers/compound-writer.ts";
import type { Sample } from "../../sample.ts";
import { attachmentName, contentIdOf, messageFrom, PROPERTY, type Properties } from "./mapi.ts";
import type { Message } from "./message.ts";

const PROPERTY_STREAM = /^__substg1\.0_([0-9a-f]{4})([0-9a-f]{4})$/i;
const FIXED_PROPERTIES = "__properties_version1.0";
const ATTACHED_OBJECT = "__substg1.0_3701000D";
const INTEGER = 0x0003;
const ENTRY_SIZE = 16;
const MESSAGE_HEADER_SIZE = 32;
const NESTED_HEADER_SIZE = 24;

export function readOutlook(file: Sample): Message {
  const root = file.once(compoundOf);
  const failures: Message["failures"] = [];
  const properties = readStreams(root, failures);
  const fixed = root.stream(FIXED_PROPERTIES)?.read() ?? Buffer.alloc(0);
  for (let at = MESSAGE_HEADER_SIZE; at + ENTRY_SIZE <= fixed.length; at += ENTRY_SIZE) {
    if (fixed.readUInt16LE(at) === INTEGER)
      properties.set(fixed.readUInt16LE(at + 2), { type: INTEGER, bytes: fixed.subarray(at + 8, at + 12) });
  }
  const message = messageFrom(properties);
  for (const storage of root.storages.filter(({ name }) => /^__attach_/i.test(name))) {
    const attachment = readStreams(storage, failures);
    const name = attachmentName(attachment, properties);
    const bytes = attachment.get(PROPERTY.attachmentData)?.bytes;
    const object = storage.storage(ATTACHED_OBJECT);
    if (bytes) message.parts.push({ name, bytes, contentId: contentIdOf(attachment) });
    try {
      // A subject such as "Re: setup.exe" is no file name.
      if (object)
        message.parts.push({ name: object.stream(FIXED_PROPERTIES) ? "message.msg" : name, bytes: asFile(object) });
    } catch (error) {
      failures.push({ name, error });
    }
  }
  message.failures.push(...failures);
  return message;
}

function readStreams(storage: Storage, failures: Message["failures"]): Properties {
  const properties: Properties = new Map();
  for (const stream of storage.streams) {
    const [, id, type] = PROPERTY_STREAM.exec(stream.name) ?? [];
    if (!id || !type) continue;
    try {
      properties.set(Number.parseInt(id, 16), { type: Number.parseInt(type, 16), bytes: stream.read() });
    } catch (error) {
      if (failures.length === 0) failures.push({ name: "", error });
    }
  }
  return properties;
}

/** An attached message or object is a folder of the outer file. Written out alone, it is read like any other file. */
function asFile(object: Storage): Buffer {
  const fixed = object.stream(FIXED_PROPERTIES);
  const padding = Buffer.alloc(MESSAGE_HEADER_SIZE - NESTED_HEADER_SIZE);
  return rebuild(object, new Map(fixed && [[fixed, Buffer.concat([padding, fixed.read()])]]));
}
