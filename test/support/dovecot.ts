import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { ImapFlow } from "imapflow";
import { vi } from "vitest";
import { afterEachFile } from "./file-end.ts";

export const DOVECOT = "/usr/sbin/dovecot";
const PASSWORD = "p@ss/word";

const stops = [];
afterEachFile(() => Promise.all(stops.splice(0).map((stop) => stop())));

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Dovecot will not serve mail as root, and without root it can be nobody but its starter. */
function accounts() {
  const { uid, gid, username } = userInfo();
  if (uid === 0) return { settings: "", mail: "uid=65534 gid=65534" };
  const group = execFileSync("id", ["-gn"], { encoding: "utf8" }).trim();
  const settings = `default_login_user = ${username}\ndefault_internal_user = ${username}\ndefault_internal_group = ${group}`;
  return { settings, mail: `uid=${uid} gid=${gid}` };
}

function configuration(folder, port, tlsPort, hasOauth) {
  const { settings, mail } = accounts();
  return `${settings}
base_dir = ${folder}/run
state_dir = ${folder}/state
log_path = ${folder}/log
listen = 127.0.0.1
protocols = imap
first_valid_uid = 1
mail_location = maildir:~/mail
mail_fsync = never
disable_plaintext_auth = no
auth_failure_delay = 0
auth_mechanisms = plain ${hasOauth ? "xoauth2" : ""}
ssl_cert = <${folder}/certificate.pem
ssl_key = <${folder}/key.pem
passdb {\n driver = static\n mechanisms = plain\n args = password=${PASSWORD}\n}
${hasOauth ? `passdb {\n driver = oauth2\n mechanisms = xoauth2\n args = ${folder}/oauth.conf\n}` : ""}
userdb {\n driver = static\n args = ${mail} home=${folder}/homes/%n allow_all_users=yes\n}
service anvil {\n chroot =\n unix_listener anvil-auth-penalty {\n mode = 0\n }\n}
service imap-login {\n chroot =\n inet_listener imap {\n port = ${port}\n }\n inet_listener imaps {\n port = ${tlsPort}\n }\n}
`;
}

/** Debian's Dovecot on loopback, until the test file ends. It asks `tokenInfoUrl` whose an OAuth token is. */
export async function startDovecot(tokenInfoUrl) {
  const folder = mkdtempSync(join(tmpdir(), "dovecot-"));
  const [port, tlsPort, certificate] = [await freePort(), await freePort(), join(folder, "certificate.pem")];
  mkdirSync(join(folder, "homes"));
  chmodSync(folder, 0o755);
  chmodSync(join(folder, "homes"), 0o777);
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test";
  const files = ["-keyout", join(folder, "key.pem"), "-out", certificate];
  execFileSync("openssl", [...request.split(" "), "-addext", "subjectAltName=IP:127.0.0.1", ...files], {
    stdio: "ignore",
  });
  writeFileSync(join(folder, "oauth.conf"), `tokeninfo_url = ${tokenInfoUrl}\nusername_attribute = email\n`);
  writeFileSync(join(folder, "dovecot.conf"), configuration(folder, port, tlsPort, tokenInfoUrl !== undefined));
  const child = spawn(DOVECOT, ["-F", "-c", join(folder, "dovecot.conf")], { stdio: ["ignore", "ignore", "inherit"] });
  const ended = once(child, "exit");
  stops.push(async () => {
    child.kill();
    await ended;
    rmSync(folder, { recursive: true, force: true });
  });

  async function session(user, work) {
    const client = new ImapFlow({
      host: "127.0.0.1",
      port,
      secure: false,
      doSTARTTLS: false,
      auth: { user, pass: PASSWORD },
      logger: false,
    });
    client.on("error", () => undefined);
    await client.connect();
    return work(client).finally(() => client.close());
  }
  await vi.waitFor(() => session("probe", async () => undefined), { timeout: 30_000, interval: 200 });

  /** An empty mailbox, with the settings that read it without TLS. */
  function newMailbox(user = `phishing-${randomUUID().slice(0, 8)}@example.test`) {
    const urlAt = (scheme, at) =>
      `${scheme}://${encodeURIComponent(user)}:${encodeURIComponent(PASSWORD)}@127.0.0.1:${at}`;
    return {
      user,
      urlAt,
      env: { IMAP_URL: urlAt("imap", port), IMAP_TLS: "off" },
      deliver: (...messages) =>
        session(user, async (client) => {
          for (const message of messages) await client.append("INBOX", message);
        }),
      /** How many messages each folder holds. */
      counts: () =>
        session(user, async (client) => {
          const folders = await client.list({ statusQuery: { messages: true } });
          return Object.fromEntries(folders.map(({ path, status }) => [path, status.messages]));
        }),
    };
  }
  return { port, tlsPort, certificate, newMailbox };
}
