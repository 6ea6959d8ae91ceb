package crosscov;

import crosscov.build.Compilation;
import crosscov.build.SuiteBuild;
import crosscov.build.Survey;
import crosscov.protocol.Channel;
import crosscov.runner.CellRun;
import java.io.File;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Does a little of everything, so that the JVM can archive the classes that the worker loads. */
public final class WarmUp {
  private WarmUp() {}

  public static void main(String[] arguments) throws Exception {
    Path folder = Path.of(arguments[0]);
    Path code =
        Files.writeString(
            folder.resolve("A.java"),
            "public class A { static int f(int n) { return n > 0 ? 1 : 0; } }");
    Path tests =
        Files.writeString(
            folder.resolve("T.java"),
            """
            public class T {
              @org.junit.Test public void old() { org.junit.Assert.assertEquals("" + A.f(0), 1, A.f(1)); }
              @org.junit.jupiter.params.ParameterizedTest @org.junit.jupiter.params.provider.CsvSource("0")
              void each(int n) { org.junit.jupiter.api.Assertions.assertThrows(Error.class, () -> A.f(n)); }
              @org.junit.jupiter.api.Test void plain() { org.junit.jupiter.api.Assertions.assertEquals(1, A.f(1)); }
            }
            """);
    String classes = folder + "/classes";
    new Compilation(List.of("" + code), List.of(), List.of(), classes, classes, false).run();
    var found = new Survey("a", "A", Map.of(), List.of(classes), false, null, "" + folder).run();
    var path = List.of(System.getProperty("java.class.path").split(File.pathSeparator));
    var suite =
        new SuiteBuild(
                List.of("" + tests),
                path,
                List.of(),
                List.of(),
                List.of(),
                List.of(),
                false,
                List.of(),
                List.of(found.api()),
                null,
                "" + folder)
            .run();
    var cell =
        new CellRun(
            suite,
            found.api(),
            null,
            folder + "/probes",
            List.of(),
            List.of(),
            List.of(classes),
            List.of(),
            null,
            List.of(),
            List.of(),
            null,
            Set.of(),
            false,
            true,
            false,
            List.of(),
            null);
    var request = Channel.JSON.toJsonTree(cell).getAsJsonObject();
    Main.read(request, CellRun.class).run(new Channel(OutputStream.nullOutputStream()));
    System.exit(0);
  }
}
