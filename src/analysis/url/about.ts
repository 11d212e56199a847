/** A URL as a finding's `about`. What stands before its host may be a password. */
export function aboutOf(url: URL): string {
  return url.username || url.password
    ? `${url.protocol}//${url.host}${url.pathname}${url.search}${url.hash}`
    : url.href;
}
