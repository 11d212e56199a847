// Every sign of a lure. Each reason begins with "It", so that a story can be told from their first sentences.
import { shorten } from "../../format.ts";
import type { Sign } from "../report.ts";

/** Signs of one aspect are much the same observation, so only the strongest of them counts in a story. */
export type Aspect =
  | "sender"
  | "authentication"
  | "replies"
  | "disguise"
  | "pretext"
  | "request"
  | "pressure"
  | "secrecy"
  | "route"
  | "target";

const IMPERSONATION = "T1656";
const LINK = "T1566.002";

type Row = [aspect: Aspect | undefined, reason: string, technique?: string];

/** `%` stands for a brand's name. A sign without an aspect is a note that takes no part in a story. */
const SIGNS = {
  "Mail.OwnDomainForged": [
    "sender",
    "It claims to come from your organisation, which the receiving server could not confirm.",
    "T1672",
  ],
  "Mail.OwnDomainImitated": ["sender", "It comes from a domain that imitates your organisation's.", "T1583.001"],
  "Mail.OrganisationClaimed": ["sender", "It carries your organisation's name but comes from outside.", IMPERSONATION],
  "Mail.BrandClaimed": ["sender", "It claims to be from % but comes from an unrelated address.", IMPERSONATION],
  "Mail.BrandForged": [
    "sender",
    "It gives a well-known firm's address as its sender but failed that firm's checks.",
    "T1672",
  ],
  "Mail.BrandDomainImitated": ["sender", "It comes from a domain that imitates a well-known one.", "T1583.001"],
  "Mail.CorrespondentImitated": [
    "sender",
    "It uses a domain that is nearly the same as another in the conversation.",
    "T1583.001",
  ],
  "Mail.DepartmentClaimed": [
    "sender",
    "It is signed by a department but comes from outside the organisation.",
    IMPERSONATION,
  ],
  "Mail.UnrelatedSenderName": [
    "sender",
    "It has a sender whose name and address have nothing in common.",
    IMPERSONATION,
  ],
  "Mail.ExecutiveClaimed": [
    "sender",
    "It is signed by an executive but comes from a private or unrelated address.",
    IMPERSONATION,
  ],
  "Mail.MisleadingSenderName": [
    "sender",
    "It shows one address as the sender's name but comes from another.",
    IMPERSONATION,
  ],
  "Mail.PosesAsMailSystem": ["sender", "It speaks about your work account but comes from outside.", IMPERSONATION],
  "Mail.FromFreeMail": ["sender", "It comes from a free mail account that anyone can open."],
  "Lure.BorrowsBrand": ["pretext", "It speaks for % but has no tie to that brand.", IMPERSONATION],
  "Mail.FailedAuthentication": ["authentication", "It failed the checks that the sender's domain asks for.", "T1672"],
  "Mail.NotAuthenticated": ["authentication", "It carries no proof that it comes from the sender's domain."],
  "Mail.RepliesDiverted": ["replies", "It sends your answer to another address than the sender's."],
  "Mail.ReplyGoesElsewhere": [undefined, "It has replies go to a different domain from the sender's."],
  "Mail.HiddenText": ["disguise", "It holds text that filters read and you cannot see.", "T1027"],
  "Mail.DisguisedWords": ["disguise", "It spells words with invisible or look-alike characters.", "T1027"],
  "Lure.Pretext": [
    "pretext",
    "It says that something is waiting for you. Documents, messages and parcels are common bait.",
  ],
  "Lure.AsksToSignIn": ["request", "It asks you to sign in or to give a password.", "T1598"],
  "Lure.AsksForCard": ["request", "It asks for a card, a fee or personal details.", "T1598"],
  "Lure.AboutYourAccount": ["request", "It is about an account or a payment of yours."],
  "Lure.AboutMoney": ["request", "It is about moving money.", "T1657"],
  "Lure.AsksForPayment": ["request", "It asks for a payment."],
  "Lure.AsksForTransfer": ["request", "It asks you to transfer money or to send financial records.", "T1657"],
  "Lure.NewBankDetails": [
    "request",
    "It announces new bank details. Confirm them on a number that you already have.",
    "T1657",
  ],
  "Lure.AsksForGiftCards": ["request", "It asks you to buy gift cards.", "T1657"],
  "Lure.AsksForFavour": ["request", "It asks whether you are free to do a favour."],
  "Lure.AsksToCall": ["request", "It reports a charge or a problem whose only way out is a phone number.", "T1566.004"],
  "Lure.AsksToRunCode": ["request", "It tells you to run a command or to switch a protection off.", "T1204"],
  "Lure.Extortion": ["request", "It demands cryptocurrency and threatens to expose you.", "T1657"],
  "Lure.Windfall": ["request", "It promises a prize or an inheritance.", "T1657"],
  "Lure.Threat": ["pressure", "It warns of a loss if you do not act."],
  "Lure.Deadline": ["pressure", "It hurries you."],
  "Lure.Secrecy": ["secrecy", "It discourages you from checking with anyone."],
  "Lure.LinkLeadsAway": ["route", "It links to a site that has no tie to the sender.", LINK],
  "Mail.LinkShowsAnotherSite": ["route", "It shows one site in a link that leads to another.", LINK],
  "Lure.OnlyAButton": ["route", "It offers little more than a button that leads to another site.", LINK],
  "Lure.LinkInCode": ["route", "It puts its link in a QR code, which takes you to your phone and past filters.", LINK],
  "Lure.PageAttached": ["route", "It has a web page as an attachment.", "T1566.001"],
  "Mail.DeviceCodeLink": [
    "target",
    "It has you enter a code that signs someone else's device in to your account.",
    "T1528",
  ],
  "Mail.ConsentLink": ["target", "It has you grant an outside app lasting access to your mail or files.", "T1528"],
  "Lure.LinkNamesYou": [
    "target",
    "It hands your address to an unrelated site, as a false sign-in page needs it.",
    LINK,
  ],
  "Mail.LinkImitatesOwnDomain": ["target", "It links to a site that imitates your organisation's.", "T1583.001"],
} satisfies Record<string, Row>;

export type SignName = keyof typeof SIGNS;

const ROWS = new Map<string, Row>(Object.entries(SIGNS));

export const aspectOf = (name: string): Aspect | undefined => ROWS.get(name)?.[0];

/** A claim to be someone else, strong enough to cast doubt on all that the mail says. */
export const isPosing = ({ name, level }: Sign): boolean => aspectOf(name) === "sender" && level >= 25;

export function sign(
  name: SignName,
  level: number,
  evidence: string,
  more: { about?: string; brand?: string } = {},
): Sign {
  const [, reason, technique]: Row = SIGNS[name];
  return {
    name,
    level,
    reason: reason.replace("%", () => more.brand ?? ""),
    evidence: shorten(evidence, 300),
    ...(technique && { technique }),
    ...(more.about && { about: more.about }),
  };
}

/** Not a sign, but how a mail tells the story which sites are its sender's. The story takes it out again. */
export const SENDERS_SITES = "Lure.SendersSites";
/** Likewise, that the receiving side confirmed a colleague as its sender. */
export const FROM_COLLEAGUE = "Lure.FromColleague";
