import type { CollectionSpec } from "../store.ts";

/** One file or line of a batch: taken, under its subject's id, or refused, with the reason. */
export interface BatchItem {
  /** The file's name, or the line that was refused. A URL that was taken is read from its entry. */
  label: string;
  id?: string;
  error?: string;
}

/** What was sent with one form, so that its results have an address. */
export interface Batch {
  _id: string;
  userId: string;
  kind: "file" | "url";
  items: BatchItem[];
  /** The form's boxes, for another try. */
  ticked: string[];
  expiresAt: number;
}

export const batches: CollectionSpec<Batch> = { name: "batches", indexes: [["expiresAt"], ["userId"]] };

/** What was typed into a form whose login had ended. */
export interface UnsentForm {
  _id: string;
  userId: string;
  /** The fields, as JSON. */
  values: string;
  expiresAt: number;
}

export const unsentForms: CollectionSpec<UnsentForm> = { name: "unsent_forms", indexes: [["expiresAt"], ["userId"]] };

export const formCollections = [batches, unsentForms];
