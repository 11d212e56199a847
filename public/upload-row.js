// One chosen file's line in the upload form.

/** Direction marks could disguise a name's ending, as they could on the server's pages. */
const readable = (name) => name.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, "\ufffd");

export class UploadRow {
  constructor(form, file) {
    this.form = form;
    this.file = file;
    this.element = this.#copyOf("data-row");
    this.element.querySelector("bdi").textContent = readable(file.name);
    this.element.querySelector("progress").ariaLabel = readable(file.name);
    this.privateBox = this.element.querySelector("[type=checkbox]");
    this.privateBox.ariaLabel = `Private: ${readable(file.name)}`;
    this.privateBox.checked = form.elements.private.checked;
    this.#show("");
  }

  #copyOf(template) {
    return this.form.querySelector(`template[${template}]`).content.firstElementChild.cloneNode(true);
  }

  #show(note, ...end) {
    this.element.querySelector(".meta").textContent = note;
    this.element.querySelector("progress").hidden = true;
    this.element.querySelector(".row-end").replaceChildren(...end);
  }

  /** Shows a bar, and returns what moves it. */
  begin(note) {
    this.#show(note);
    const bar = Object.assign(this.element.querySelector("progress"), { hidden: false, value: 0 });
    return ({ loaded, total }) => {
      if (total > 0) bar.value = loaded / total;
    };
  }

  /** An ending that is no verdict. */
  end(word, note) {
    this.#show(note, Object.assign(document.createElement("span"), { className: "badge", textContent: word }));
  }

  fail(word, error) {
    this.end(word, error.message);
    this.element.querySelector(".meta").role = "alert";
  }

  showStanding(hash, { status, verdict }, note) {
    this.element.querySelector("a").href = `/files/${hash}`;
    this.#show(status === "queued" ? "Waiting for its turn" : note, this.#copyOf(`data-badge=${verdict ?? "pending"}`));
  }
}
