package crosscov.runner;

import java.util.Set;

/** Which tests an attempt is to run. {@code only} is null for all of them. */
record Selection(Set<String> only, Set<String> skip) {
  /** True while a test that was not asked for is under way. Its body must not run. */
  static volatile boolean isSuppressing;

  static Selection nothing() {
    return new Selection(Set.of(), Set.of());
  }

  /** For a test, or for a method whose tests are only known once it runs. */
  boolean wants(String id) {
    boolean isAskedFor =
        only == null
            || only.contains(id)
            || only.stream().anyMatch(test -> test.startsWith(id + "["));
    return isAskedFor && !skip.contains(id) && !skip.contains(id.split("#")[0]);
  }

  boolean wantsClass(String name) {
    return !skip.contains(name)
        && (only == null || only.stream().anyMatch(test -> test.startsWith(name)));
  }
}
