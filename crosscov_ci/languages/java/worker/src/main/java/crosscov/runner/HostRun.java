package crosscov.runner;

import crosscov.bridge.Host;
import crosscov.bridge.Link;
import crosscov.measure.Probes;
import crosscov.protocol.Api;
import crosscov.protocol.Channel;
import java.util.BitSet;
import java.util.List;
import java.util.function.Supplier;

/** Holds a target for one attempt of a suite in another language. */
public record HostRun(Api target, String probes, List<String> libraries, Link link) {
  public void run(Channel events) throws Exception {
    var state = new JvmState();
    Probes.Table table = Probes.begin(probes);
    var loaded = new BitSet();
    Supplier<String> coverage =
        () -> {
          BitSet covered = Probes.takeCovered(table);
          loaded.or(covered);
          return Probes.hex(covered);
        };
    events.reply(null);
    try (var loader = new CellLoader(List.of(), libraries, table.instrumented()::get, null);
        var host = new Host(link, target, loader, coverage)) {
      Thread.currentThread().setContextClassLoader(loader);
      host.serve();
    }
    loaded.and(table.initialisers());
    events.covered(Probes.hex(loaded));
    state.end(events);
  }
}
