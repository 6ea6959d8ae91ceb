package slug;

import java.text.Normalizer;
import java.util.Locale;

/** Turns a title into the last part of an address. */
public final class Slug {
  private Slug() {}

  public static String slugify(String title, int limit) {
    String text = title.toLowerCase(Locale.ROOT);
    if (!Normalizer.isNormalized(text, Normalizer.Form.NFD)) {
      text = Normalizer.normalize(text, Normalizer.Form.NFD).replaceAll("\\p{M}", "");
    }
    if (text.contains("&")) {
      text = text.replace("&", " and ");
    }
    String slug = text.replaceAll("[^a-z0-9]+", " ").strip();
    return slug.substring(0, Math.min(limit, slug.length())).strip().replace(' ', '-');
  }
}
