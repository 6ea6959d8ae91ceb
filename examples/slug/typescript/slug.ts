/** Turn a title into the last part of an address. */
export function slugify(title: string, limit: number): string {
  if (limit < 1) {
    throw new RangeError("the limit must be positive");
  }
  let text = title.toLowerCase();
  if (text.includes("&")) {
    text = text.replaceAll("&", " and ");
  }
  const words = text.split(/[^a-z0-9]+/).filter(Boolean);
  return words.join("-").slice(0, limit).replace(/-$/, "");
}
