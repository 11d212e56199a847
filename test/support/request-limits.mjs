// One request past each fixed limit of docs/limits.md: its name there, the request, the status and the reason given.
const text = (length) => "a".repeat(length);
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const rule = (index) => `rule r${index} { condition: false }`;

const get = (path) => (api) => api.call("GET", `/api/v1${path.replace(":file", `/files/${api.sha256}`)}`);
const send = (method, path, body) => (api) =>
  api.call(method, `/api/v1${path.replace(":file", `/files/${api.sha256}`)}`, JSON.stringify(body));
const post = (path, body) => send("POST", path, body);
const search = (query) => get(`/search?q=${encodeURIComponent(query)}`);
const signUp = (fields) => post("/signup", { userEmail: "a@example.test", username: "a", password: "a", ...fields });

function upload(path, count, fields = {}) {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.set(name, value);
  for (let index = 0; index < count; index++) form.append("file", new Blob([`Note ${index}`]), "note.txt");
  return (api) => api.call("POST", path, form);
}

/** `count` of them have to go through first. */
const onceMoreThan = (count, request) => async (api) => {
  for (let index = 0; index < count; index++) {
    const { status, text } = await request(api);
    if (status >= 300) throw new Error(`Request ${index + 1} of ${count} was refused: ${text}`);
  }
  return request(api);
};

const addBytes = (count) => (api) => {
  const body = `{"userEmail":"${api.email}","fileName":"a","binData":[${"1,".repeat(count - 1)}1]}`;
  return api.call("POST", "/api/v1/add_file", body);
};

export const requestLimits = [
  ["request line and headers", get(`/files?cursor=${text(17_000)}`), 431, /header/i],
  ["JSON or form body", post("/urls", { url: text(2 ** 20) }), 413, /limit of 1 MB/],
  ["`binData` of `add_file`", addBytes(8 * 2 ** 20 + 1), 413, /limit of 8 MB/],
  ["files in one form", upload("/api/v1/files", 2), 400, /at most one file/],
  ["text field beside a file", upload("/api/v1/files", 1, { note: text(65_537) }), 400, /too long/],
  ["file name", upload(`/api/v1/files?name=${text(1025)}`, 1), 400, /1024 characters/],
  ["password", upload("/api/v1/files", 1, { password: text(1025) }), 400, /1024 characters/],
  ["password", signUp({ password: text(1025) }), 400, /1024 characters/],
  ["URL", post("/urls", { url: `https://example.test/${text(32_748)}` }), 400, /32768 characters/],
  ["URLs at once", post("/urls/batch", { urls: times(201, (n) => `example.test/${n}`).join("\n") }), 400, /200/],
  ["hashes at once", post("/hash-checks", { hashes: times(101, () => text(64)) }), 400, /100/],
  ["indicators at once", post("/indicators", { text: times(10_001, (n) => `h${n}.example`).join(" ") }), 400, /10,000/],
  ["page of a list", get("/files?limit=301"), 400, /300/],
  ["page of strings or hex", get(":file/strings?limit=1001"), 400, /1000/],
  ["page of strings or hex", get(":file/hex?length=65537"), 400, /65536/],
  ["search", search(text(8001)), 400, /8,000 characters/],
  ["search", search(times(51, (n) => `tag:t${n}`).join(" ")), 400, /50 terms/],
  ["search", search(`${"(".repeat(17)}tag:a${")".repeat(17)}`), 400, /16 deep/],
  ["comment", post(":file/comments", { text: text(10_001) }), 400, /10000 characters/],
  ["tags", post(":file/tags", { tags: [text(65)] }), 400, /64 characters/],
  ["tags", post(":file/tags", { tags: times(21, (n) => `t${n}`) }), 400, /20 tags/],
  ["profile", signUp({ username: text(81) }), 400, /80 characters/],
  ["profile", signUp({ name: text(201) }), 400, /200 characters/],
  ["profile", signUp({ desc: text(2001) }), 400, /2000 characters/],
  ["profile", signUp({ userEmail: `a@${times(5, () => text(50)).join(".")}` }), 400, /e-mail address/],
  ["API keys", post("/keys", { name: text(81) }), 400, /80 characters/],
  ["API keys", post("/keys", { name: "a", days: 3651 }), 400, /3650 days/],
  ["API keys", onceMoreThan(100, post("/keys", { name: "a" })), 409, /100 keys/],
  ["a hunt's rules", post("/hunts", { rules: `${rule(0)} // ${text(256 * 1024)}` }), 413, /256 KB/],
  ["a hunt's rules", post("/hunts", { rules: times(301, rule).join("\n") }), 400, /300 rules/],
  ["a hunt's rules", post("/hunts", { rules: rule(0), name: text(301) }), 400, /300 characters/],
  ["live hunts", onceMoreThan(20, post("/live-hunts", { rules: rule(0), enabled: false })), 409, /20 live hunts/],
  ["rules typed into the site", send("PUT", "/admin/rules/long", { source: text(1_000_001) }), 400, /a million/],
  [
    "sign-up domains",
    send("PATCH", "/admin/policy", { signUpDomains: times(201, (n) => `d${n}.test`) }),
    400,
    /200 domains/,
  ],
  [
    "VirusTotal API",
    (api) => api.call("GET", `/vtapi/v2/file/report?apikey=${api.token}&resource=${times(26, () => text(32))}`),
    400,
    /25 resources/,
  ],
  [
    "VirusTotal API",
    (api) => {
      const order = { data: { hashes: times(76, () => api.sha256) } };
      return api.call("POST", "/api/v3/intelligence/zip_files", JSON.stringify(order));
    },
    400,
    /75/,
  ],
];

/** What the requests above are sent through: an administrator who has submitted one file. */
export async function limitsClient(url, { email, token }) {
  async function call(method, path, body) {
    const headers = { "x-apikey": token, cookie: `lazaret_login=${token}` };
    if (typeof body === "string") headers["content-type"] = "application/json";
    const answer = await fetch(url + path, { method, headers, body });
    return { status: answer.status, text: `${answer.headers.get("x-api-message") ?? ""}${await answer.text()}` };
  }
  const { sha256 } = JSON.parse((await upload("/api/v1/files", 1)({ call })).text);
  return { call, email, token, sha256 };
}
