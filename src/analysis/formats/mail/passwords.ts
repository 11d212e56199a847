const MOST_CANDIDATES = 40;
const SEARCHED_CHARACTERS = 200_000;
const MOST_MENTIONS = 20;

const PASSWORD_WORD = new RegExp(
  [
    "pass ?(?:word|phrase|code|wort)s?|kennwort|mot de passe|contrase[nñ]a|palavra-passe|wachtwoord|has[lł]o|l[oö]senord",
    "adgangskode|passord|salasana|jelsz[oó]|[sş]ifre(?:si)?|пароль|κωδικός|パスワード|密码|密碼|비밀번호|암호|mật khẩu",
    "kata sandi|סיסמה|كلمة (?:المرور|السر)",
    "(?<!\\p{L})(?:passwd|pass|pwd?|psw|mdp|pin|code|key|clave|senha|parol[aă]|heslo|unlock|код)(?!\\p{L})",
  ].join("|"),
  "giu",
);
const QUOTED = /["“„«「『'‘`*[(]\s?([^"“”„«»「」『』'‘’`*[\]()\r\n]{1,64}?)\s?["”“»」』'’`*\])]/g;
const LINKING_WORD = /^(?:is|ist|lautet|est|es|è|é|este|to|är|er|je|[-–—=>:]+)$/i;

/** As written, then without the punctuation of the sentence around it. */
function spellings(word: string): string[] {
  const unpunctuated = word.replace(/[.,;。、]$/, "");
  const bare = word.replace(/^["'“„«‘([<*「:：=]{1,4}|["'”“»’)\]>*」.,;:!?。]{1,4}$/g, "");
  // Chinese and Japanese put no spaces around a word in Latin letters.
  const latin = /[\u3000-\ud7ff]/.test(word) ? (word.match(/[!-~]{3,}/g) ?? []) : [];
  return [...latin, unpunctuated, word, bare];
}

const wordsOf = (text: string) => text.split(/\s+/).filter((word) => word && word.length <= 64);
const looksRandom = (word: string) => word.length >= 4 && /\d|\p{Ll}\p{Lu}/u.test(word) && !/:\/\/|@.*\./.test(word);
const quotedIn = (text: string) => Array.from(text.matchAll(QUOTED), (match) => match[1] ?? "");

/** What a reader of these texts might type to open the attachment, likeliest first. */
export function passwordCandidates(texts: string[]): string[] {
  const text = texts.map((part) => part.slice(0, SEARCHED_CHARACTERS).replace(/[\u200b-\u200d\u00ad]/g, "")).join("\n");
  const stated: string[] = [];
  const nearby: string[] = [];
  const plainWords: string[] = [];
  for (const mention of [...text.matchAll(PASSWORD_WORD)].slice(0, MOST_MENTIONS)) {
    const start = mention.index + mention[0].length;
    const after = text.slice(start, start + 400).replace(/[^\S\n]+/g, " ");
    const [line = "", nextLine = ""] = after.split(/\s*\n\s*/);
    const words = wordsOf(`${line} ${nextLine}`);
    const afterColon = /^[^:：=\n]{0,80}[:：=]\s*(\S[^\n]*)/.exec(after)?.[1]?.trim() ?? "";
    const linked = words.slice(1).filter((_, index) => LINKING_WORD.test(words[index] ?? ""));
    stated.push(...quotedIn(line), ...[...wordsOf(afterColon).slice(0, 1), ...linked.slice(0, 2)].flatMap(spellings));
    // A passphrase may be several words.
    nearby.push(...words.filter(looksRandom).slice(0, 3).flatMap(spellings), ...quotedIn(nextLine));
    nearby.push(...spellings(afterColon), ...spellings(/ is (.+)/.exec(line)?.[1] ?? ""));
    const before = wordsOf(text.slice(Math.max(0, mention.index - 60), mention.index)).slice(-5);
    nearby.push(...before.filter(looksRandom).flatMap(spellings));
    plainWords.push(
      ...[...words.slice(0, 3), ...wordsOf(nextLine).slice(0, 1), ...before.reverse()].flatMap(spellings),
    );
  }
  const opening = text.slice(0, 4000);
  const anywhere = [...quotedIn(opening), ...wordsOf(opening).filter(looksRandom).flatMap(spellings)];
  const ranked = [...stated, ...nearby, ...plainWords, ...anywhere].filter(
    (word) => word.length >= 2 && word.length <= 64,
  );
  return [...new Set(ranked)].slice(0, MOST_CANDIDATES);
}
