// The parts of a PDF that can act or carry something: ISO 32000-2, 7.11 (files), 12.6 (actions), 12.7 (forms).
import { decodeText } from "../../text.ts";
import type { PdfObject } from "./body.ts";
import { listOf, type PdfDocument } from "./document.ts";
import { type Dictionary, Reference, type Value } from "./syntax.ts";

export interface Action {
  type: string;
  /** The address, file or command line that it names. */
  target: string;
  /** Whether opening or paging through the document sets it off. */
  isAutomatic: boolean;
}

export interface Survey {
  attachments: Map<PdfObject, string>;
  /** Each script's string or stream, and the number of the object that holds it. */
  scripts: Map<Buffer | PdfObject, number>;
  /** The streams of each XFA form, in order. */
  forms: PdfObject[][];
  actions: Action[];
  /** Numbers of the objects that something refers to. */
  referenced: Set<number>;
  /** Every dictionary key in the document. */
  keys: Set<string>;
}

const ACTION_TYPES = new Set(["Launch", "JavaScript", "SubmitForm", "ImportData", "GoToR", "GoToE", "URI"]);
const FILE_NAME_KEYS = ["UF", "F", "Unix", "DOS", "Mac"];
const AUTOMATIC_EVENTS = ["O", "C", "PO", "PC", "PV", "WC"];

export function textOf(value: Value): string {
  if (!Buffer.isBuffer(value)) return "";
  return decodeText(value).replaceAll("\0", "");
}

/** Gives an object's versions only the first time, which keeps the work linear however often it is referred to. */
function follower(document: PdfDocument): (value: Value | undefined) => PdfObject[] {
  const followed = new Set<number>();
  return (value) => {
    if (!(value instanceof Reference) || followed.has(value.number)) return [];
    followed.add(value.number);
    return document.versionsOf(value);
  };
}

export function surveyOf(document: PdfDocument): Survey {
  const survey: Survey = {
    attachments: new Map(),
    scripts: new Map(),
    forms: [],
    actions: [],
    referenced: new Set(),
    keys: new Set(),
  };
  const actions: Dictionary[] = [];
  const automatic = new Set<Value>();
  const [scriptVersions, fileVersions, formVersions] = [follower(document), follower(document), follower(document)];

  function noteScript(value: Value | undefined, holder: number): void {
    if (Buffer.isBuffer(value)) survey.scripts.set(value, holder);
    for (const object of scriptVersions(value)) {
      if (object.stream) survey.scripts.set(object, object.number);
      else if (Buffer.isBuffer(object.value)) survey.scripts.set(object.value, object.number);
    }
  }

  function noteDictionary(dictionary: Dictionary, holder: number): void {
    noteScript(dictionary.get("JS") ?? dictionary.get("OnInstantiate"), holder);
    const embedded = document.get(dictionary, "EF");
    if (embedded instanceof Map) {
      for (const object of [...embedded.values()].flatMap(fileVersions))
        if (object.stream) survey.attachments.set(object, fileNameOf(document, dictionary));
    }
    if (dictionary.has("XFA")) {
      const packets = document.get(dictionary, "XFA");
      const references = Array.isArray(packets) ? packets : [dictionary.get("XFA")];
      const streams = references.flatMap((reference) => formVersions(reference).slice(-1));
      survey.forms.push(streams.filter(({ stream }) => stream));
    }
    const type = document.get(dictionary, "S");
    if (typeof type === "string" && ACTION_TYPES.has(type)) actions.push(dictionary);
    if (dictionary.has("OpenAction")) automatic.add(document.get(dictionary, "OpenAction"));
    if (dictionary.has("AA")) {
      // In a form field, C is "recalculate", not "the page closes".
      const events = AUTOMATIC_EVENTS.filter((event) => event !== "C" || document.get(dictionary, "Type") === "Page");
      for (const event of events) automatic.add(document.get(dictionary, "AA", event));
    }
  }

  function walk(value: Value, holder: number): void {
    if (value instanceof Reference) survey.referenced.add(value.number);
    else if (Array.isArray(value)) for (const item of value) walk(item, holder);
    else if (value instanceof Map) {
      noteDictionary(value, holder);
      for (const [key, item] of value) {
        survey.keys.add(key);
        walk(item, holder);
      }
    }
  }

  for (const object of document.objects) walk(object.value, object.number);
  // A catalog can stand in the trailer itself, outside any object.
  const catalog = document.trailerEntry("Root");
  if (!document.objects.some(({ value }) => value === catalog)) walk(catalog, 0);
  const formStreams = new Set(survey.forms.flat());
  for (const object of document.objects) {
    const isAttachment = object.stream && document.get(object.value, "Type") === "EmbeddedFile";
    const isKnown = survey.attachments.has(object) || formStreams.has(object);
    if (isAttachment && !isKnown) survey.attachments.set(object, "");
  }
  for (const action of automatic)
    for (const next of listOf(document.get(action, "Next"))) automatic.add(document.get(next));
  survey.actions = actions.map((action) => ({
    type: String(document.get(action, "S")),
    target: targetOf(document, action),
    isAutomatic: automatic.has(action),
  }));
  return survey;
}

function fileNameOf(document: PdfDocument, specification: Value): string {
  return (
    textOf(specification) || FILE_NAME_KEYS.map((key) => textOf(document.get(specification, key))).find(Boolean) || ""
  );
}

function targetOf(document: PdfDocument, action: Dictionary): string {
  const file = fileNameOf(document, document.get(action, "Win", "F") ?? document.get(action, "F"));
  return (textOf(document.get(action, "URI")) || `${file} ${textOf(document.get(action, "Win", "P"))}`).trim();
}
