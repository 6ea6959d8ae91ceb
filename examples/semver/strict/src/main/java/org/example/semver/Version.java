package org.example.semver;

import java.util.Arrays;

record Version(long[] numbers, String[] preRelease) {
  static Version parse(String text) {
    int plus = text.indexOf('+');
    if (plus >= 0) {
      text = text.substring(0, plus);
    }
    String[] halves = text.split("-", 2);
    if (!halves[0].matches("\\d+\\.\\d+\\.\\d+")) {
      throw new IllegalArgumentException("not a version: " + text);
    }
    long[] numbers = Arrays.stream(halves[0].split("\\.")).mapToLong(Long::parseLong).toArray();
    return new Version(numbers, halves.length == 1 ? new String[0] : halves[1].split("\\."));
  }

  boolean isRelease() {
    return preRelease.length == 0;
  }
}
