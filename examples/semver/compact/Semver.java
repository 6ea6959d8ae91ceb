import java.util.regex.Matcher;
import java.util.regex.Pattern;

public class Semver {
  private static final Pattern FORM = Pattern.compile("(\\d+\\.\\d+\\.\\d+)(?:-(.+))?");

  public static int compare(String a, String b) {
    return Integer.signum(sortKey(a).compareTo(sortKey(b)));
  }

  /** A text that sorts as the version does. */
  static String sortKey(String version) {
    if (version.contains("+")) {
      return sortKey(version.substring(0, version.indexOf('+')));
    }
    Matcher parts = FORM.matcher(version);
    if (!parts.matches()) {
      throw new IllegalArgumentException(version);
    }
    if (parts.group(2) == null) {
      return fields(parts.group(1)) + "~";
    }
    return fields(parts.group(1)) + fields(parts.group(2));
  }

  private static String fields(String dotted) {
    String key = "";
    for (String field : dotted.split("\\.")) {
      key +=
          field.matches("\\d+") ? String.format("0%019d ", Long.valueOf(field)) : "1" + field + " ";
    }
    return key;
  }
}
