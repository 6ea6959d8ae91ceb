package crosscov.runner;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.junit.platform.engine.DiscoverySelector;
import org.junit.platform.engine.FilterResult;
import org.junit.platform.engine.TestDescriptor;
import org.junit.platform.launcher.PostDiscoveryFilter;
import org.junit.platform.launcher.TestIdentifier;
import org.junit.platform.launcher.core.LauncherConfig;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;

/** Discovers and runs tests on the JUnit Platform, one at a time and in a repeatable order. */
final class Platform {
  private static final String AUTODETECTION = "junit.jupiter.extensions.autodetection.";

  private Platform() {}

  /** Returns the ids of the tests that were discovered, whether or not they were selected. */
  static List<String> run(
      List<DiscoverySelector> selectors,
      List<PostDiscoveryFilter> tagFilters,
      ProgramEngine programs,
      Reporter reporter,
      Selection selection)
      throws IOException {
    List<String> discovered = new ArrayList<>();
    if (selectors.isEmpty()) {
      return discovered;
    }
    PostDiscoveryFilter filter =
        descriptor -> {
          if (!descriptor.getChildren().isEmpty() || descriptor.isRoot()) {
            return FilterResult.included(null);
          }
          String id = reporter.ids.of(TestIdentifier.from(descriptor));
          discovered.add(id);
          return FilterResult.includedIf(selection.wants(id) || mustStay(descriptor));
        };
    var request =
        LauncherDiscoveryRequestBuilder.request()
            .selectors(selectors)
            .filters(tagFilters.toArray(PostDiscoveryFilter[]::new))
            .filters(filter)
            .configurationParameters(settings())
            .build();
    var config =
        LauncherConfig.builder()
            .enableTestExecutionListenerAutoRegistration(false)
            .addTestEngines(programs)
            .build();
    var launcher = LauncherFactory.create(config);
    launcher.execute(launcher.discover(request), reporter);
    return discovered;
  }

  /** Tests that cannot be filtered out beforehand. A skipper passes over them instead. */
  private static boolean mustStay(TestDescriptor descriptor) {
    String id = descriptor.getUniqueId().toString();
    return id.startsWith("[engine:testng]") || id.contains("class-template:");
  }

  private static Map<String, String> settings() throws IOException {
    var theirs = new Properties();
    try (var file =
        Thread.currentThread()
            .getContextClassLoader()
            .getResourceAsStream("junit-platform.properties")) {
      if (file != null) {
        theirs.load(file);
      }
    }
    Map<String, String> settings = new HashMap<>();
    String enabled = AUTODETECTION + "enabled";
    if (!Boolean.parseBoolean(System.getProperty(enabled, theirs.getProperty(enabled)))) {
      settings.put(enabled, "true");
      settings.put(AUTODETECTION + "include", JupiterSkipper.class.getName());
    }
    settings.put("junit.jupiter.execution.parallel.enabled", "false");
    settings.put("junit.vintage.execution.parallel.enabled", "false");
    settings.put("junit.vintage.discovery.issue.reporting.enabled", "false");
    settings.put("junit.jupiter.execution.order.random.seed", "0");
    settings.put("junit.platform.discovery.issue.failure.phase", "execution");
    return settings;
  }
}
