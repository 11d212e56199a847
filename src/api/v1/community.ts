import Type from "typebox";
import { addComment, deleteComment, editComment, getComment, listComments } from "../../services/community/comments.ts";
import { overviewOf } from "../../services/community/overview.ts";
import { commentsOfProfile, filesOfProfile, profileOf, urlsOfProfile } from "../../services/community/profiles.ts";
import { addTags, removeTag } from "../../services/community/tags.ts";
import { castVote, listVotes, tallyVotes, withdrawVote } from "../../services/community/votes.ts";
import { ROLES } from "../../store/records/accounts.ts";
import { SUBJECT_KINDS, type SubjectKind, VOTES } from "../../store/records/community.ts";
import { route } from "./route.ts";
import {
  done,
  FileRow,
  IdParams,
  Message,
  nullable,
  optionalText,
  PageQuery,
  pageOf,
  Time,
  texts,
  UrlRow,
} from "./schemas.ts";

const Author = Type.Object({ username: Type.String(), profileId: optionalText });
const subject = { kind: Type.Enum(SUBJECT_KINDS), id: Type.String(), label: Type.String() };
const isPrivate = Type.Boolean({ description: "Seen only by its author and administrators" });

const Comment = Type.Object(
  {
    id: Type.Integer(),
    subject: Type.Object(subject),
    author: Author,
    text: Type.String(),
    tags: texts,
    createdAt: Time,
    editedAt: Type.Optional(Time),
    private: isPrivate,
    editable: Type.Boolean(),
    deletable: Type.Boolean(),
  },
  { title: "Comment" },
);
const Tags = Type.Array(Type.Object({ tag: Type.String(), count: Type.Integer(), removable: Type.Boolean() }));
const Vote = Type.Object({ id: Type.Integer(), author: Author, verdict: Type.Enum(VOTES), createdAt: Time });
const Tally = Type.Object(
  { harmless: Type.Integer(), malicious: Type.Integer(), own: nullable(Type.Enum(VOTES)) },
  { title: "VoteTally" },
);
const Overview = Type.Object(
  {
    ...subject,
    private: Type.Boolean({ description: "Whether what you write now stays private" }),
    comments: Type.Integer(),
    tags: Tags,
    votes: Tally,
  },
  { title: "Community" },
);
const Profile = Type.Object(
  {
    profileId: Type.String(),
    username: Type.String(),
    name: Type.String(),
    desc: Type.String(),
    role: Type.Enum(ROLES),
    joinedAt: Time,
  },
  { title: "Profile" },
);
const ProfileParams = Type.Object({ profileId: Type.String() });

/** The same routes for each kind of subject. `key` is the name that its other routes give the path's parameter. */
function discussionRoutes<Name extends string, Base extends string, Key extends string>(
  kind: SubjectKind,
  name: Name,
  base: Base,
  key: Key,
) {
  const noun = { file: "a file", url: "a URL", domain: "a domain", address: "an IP address" }[kind];
  const id = { [key]: Type.String() } as Record<Key, Type.TString>;
  const common = { access: "member", params: Type.Object(id) } as const;
  const subjectOf = (params: unknown) => ({ kind, id: (params as Record<Key, string>)[key] });
  const at = <End extends string>(end: End) => `${base}/:${key}/${end}` as const;
  const routes = {
    "get*Community": route({
      ...common,
      method: "GET",
      path: at("community"),
      summary: `Members' tags and votes on ${noun}, and the number of comments`,
      response: Overview,
      handle: ({ context, caller, params }) => overviewOf(context, caller, subjectOf(params)),
    }),
    "list*Comments": route({
      ...common,
      method: "GET",
      path: at("comments"),
      summary: `Comments on ${noun}, newest first`,
      query: PageQuery,
      response: pageOf(Comment),
      handle: ({ context, caller, params, query }) => listComments(context, caller, subjectOf(params), query),
    }),
    "add*Comment": route({
      ...common,
      method: "POST",
      path: at("comments"),
      summary: `Comment on ${noun}; words that start with # become tags`,
      body: Type.Object({ text: Type.String() }),
      response: Comment,
      handle: ({ context, caller, params, body }) => addComment(context, caller, subjectOf(params), body.text),
    }),
    "add*Tags": route({
      ...common,
      method: "POST",
      path: at("tags"),
      summary: `Tag ${noun}`,
      body: Type.Object({ tags: texts }),
      response: Type.Object({ tags: Tags }),
      handle: async ({ context, caller, params, body }) => ({
        tags: await addTags(context, caller, subjectOf(params), body.tags),
      }),
    }),
    "remove*Tag": route({
      access: "member",
      method: "DELETE",
      path: at("tags/:tag"),
      summary: `Take back your tag on ${noun}; an administrator removes everyone's`,
      params: Type.Object({ ...id, tag: Type.String() }),
      response: Type.Object({ tags: Tags }),
      handle: async ({ context, caller, params }) => ({
        tags: await removeTag(context, caller, subjectOf(params), (params as { tag: string }).tag),
      }),
    }),
    "list*Votes": route({
      ...common,
      method: "GET",
      path: at("votes"),
      summary: `Votes on ${noun}, newest first`,
      query: PageQuery,
      response: pageOf(Vote),
      handle: ({ context, caller, params, query }) => listVotes(context, caller, subjectOf(params), query),
    }),
    "cast*Vote": route({
      ...common,
      method: "PUT",
      path: at("vote"),
      summary: `Vote on ${noun}, or change your vote`,
      body: Type.Object({ verdict: Type.String({ description: "`harmless` or `malicious`" }) }),
      response: Tally,
      async handle({ context, caller, params, body }) {
        await castVote(context, caller, subjectOf(params), body.verdict);
        return tallyVotes(context, caller, subjectOf(params));
      },
    }),
    "withdraw*Vote": route({
      ...common,
      method: "DELETE",
      path: at("vote"),
      summary: `Withdraw your vote on ${noun}`,
      response: Tally,
      async handle({ context, caller, params }) {
        await withdrawVote(context, caller, subjectOf(params));
        return tallyVotes(context, caller, subjectOf(params));
      },
    }),
  };
  type Routes = typeof routes;
  return Object.fromEntries(Object.entries(routes).map(([pattern, each]) => [pattern.replace("*", name), each])) as {
    [Pattern in keyof Routes as Pattern extends `${infer Verb}*${infer Rest}`
      ? `${Verb}${Name}${Rest}`
      : never]: Routes[Pattern];
  };
}

export const communityRoutes = {
  ...discussionRoutes("file", "File", "/files", "hash"),
  ...discussionRoutes("url", "Url", "/urls", "id"),
  ...discussionRoutes("domain", "Domain", "/domains", "name"),
  ...discussionRoutes("address", "Address", "/addresses", "name"),

  getComment: route({
    method: "GET",
    path: "/comments/:id",
    access: "member",
    summary: "One comment",
    params: IdParams,
    response: Comment,
    handle: ({ context, caller, params }) => getComment(context, caller, params.id),
  }),

  editComment: route({
    method: "PATCH",
    path: "/comments/:id",
    access: "member",
    summary: "Edit your comment; its tags follow its #words",
    params: IdParams,
    body: Type.Object({ text: Type.String() }),
    response: Comment,
    handle: ({ context, caller, params, body }) => editComment(context, caller, params.id, body.text),
  }),

  deleteComment: route({
    method: "DELETE",
    path: "/comments/:id",
    access: "member",
    summary: "Delete your comment; an administrator may delete anyone's",
    params: IdParams,
    response: Message,
    async handle({ context, caller, params }) {
      await deleteComment(context, caller, params.id);
      return done("The comment was deleted.");
    },
  }),

  getPerson: route({
    method: "GET",
    path: "/people/:profileId",
    access: "member",
    summary: "A member's profile",
    params: ProfileParams,
    response: Profile,
    handle: ({ context, params }) => profileOf(context, params.profileId),
  }),

  listPersonFiles: route({
    method: "GET",
    path: "/people/:profileId/files",
    access: "member",
    summary: "A member's files that you may see, newest first",
    params: ProfileParams,
    query: PageQuery,
    response: pageOf(FileRow),
    handle: ({ context, caller, params, query }) => filesOfProfile(context, caller, params.profileId, query),
  }),

  listPersonUrls: route({
    method: "GET",
    path: "/people/:profileId/urls",
    access: "member",
    summary: "A member's URLs that you may see, newest first",
    params: ProfileParams,
    query: PageQuery,
    response: pageOf(UrlRow),
    handle: ({ context, caller, params, query }) => urlsOfProfile(context, caller, params.profileId, query),
  }),

  listPersonComments: route({
    method: "GET",
    path: "/people/:profileId/comments",
    access: "member",
    summary: "A member's comments that you may see, newest first",
    params: ProfileParams,
    query: PageQuery,
    response: pageOf(Comment),
    handle: ({ context, caller, params, query }) => commentsOfProfile(context, caller, params.profileId, query),
  }),
};
