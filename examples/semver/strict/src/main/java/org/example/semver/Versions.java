package org.example.semver;

import java.util.Arrays;

public final class Versions {
  private Versions() {}

  public static int compare(String left, String right) {
    Version a = Version.parse(left);
    Version b = Version.parse(right);
    int order = Arrays.compare(a.numbers(), b.numbers());
    if (order != 0) {
      return Integer.signum(order);
    }
    if (a.isRelease() || b.isRelease()) {
      return Boolean.compare(a.isRelease(), b.isRelease());
    }
    return Integer.signum(Arrays.compare(a.preRelease(), b.preRelease(), Versions::compareFields));
  }

  private static int compareFields(String a, String b) {
    boolean aIsNumber = a.matches("\\d+");
    boolean bIsNumber = b.matches("\\d+");
    if (aIsNumber && bIsNumber) {
      return Long.compare(Long.parseLong(a), Long.parseLong(b));
    }
    if (aIsNumber != bIsNumber) {
      return aIsNumber ? -1 : 1;
    }
    return a.compareTo(b);
  }
}
