package crosscov;

import com.google.gson.JsonObject;
import crosscov.build.Compilation;
import crosscov.build.Declarations;
import crosscov.build.SuiteBuild;
import crosscov.build.Survey;
import crosscov.calls.Names;
import crosscov.calls.Signatures;
import crosscov.protocol.Channel;
import crosscov.protocol.Refusal;
import crosscov.runner.CaseRun;
import crosscov.runner.CellRun;
import crosscov.runner.HostRun;
import java.io.BufferedReader;
import java.io.FileOutputStream;
import java.io.FileReader;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Stream;

/** A warm JVM that compiles, instruments and runs cells, one request at a time. */
public final class Main {
  private Main() {}

  public static void main(String[] descriptors) throws IOException {
    var events = new Channel(new FileOutputStream("/dev/fd/" + descriptors[1]));
    BlockingQueue<String> requests = new LinkedBlockingQueue<>();
    new Thread(() -> listen(descriptors[0], requests), "crosscov-requests").start();
    var errors = System.err;
    try {
      while (true) {
        serve(Channel.JSON.fromJson(requests.take(), JsonObject.class), events);
      }
    } catch (Throwable fatal) {
      try {
        errors.println(fatal);
        var frames = fatal.getStackTrace();
        for (int i = 0; i < Math.min(frames.length, 5); i++) {
          errors.println("\tat " + frames[i]);
        }
      } finally {
        Runtime.getRuntime().halt(70);
      }
    }
  }

  /** On a thread of its own, so that the JVM ends with the runner even while a test hangs. */
  private static void listen(String descriptor, BlockingQueue<String> requests) {
    try (var pipe =
        new BufferedReader(new FileReader("/dev/fd/" + descriptor, StandardCharsets.UTF_8))) {
      pipe.lines().forEach(requests::add);
    } catch (IOException e) {
      e.printStackTrace();
    } finally {
      Channel.halt(0);
    }
  }

  private static void serve(JsonObject request, Channel events) throws Exception {
    try {
      switch (request.remove("do").getAsString()) {
        case "compile" -> events.reply(withDeepStack(read(request, Compilation.class)::run));
        case "survey" -> events.reply(read(request, Survey.class).run());
        case "suite" -> events.reply(withDeepStack(read(request, SuiteBuild.class)::run));
        case "signatures" -> events.reply(read(request, Signatures.class).run());
        case "declarations" -> events.reply(read(request, Declarations.class).run());
        case "host" -> read(request, HostRun.class).run(events);
        case "call" -> read(request, CaseRun.class).run(events);
        case "run" -> read(request, CellRun.class).run(events);
        default -> throw new IllegalArgumentException("unknown request " + request);
      }
    } catch (Refusal refusal) {
      events.refused(refusal.getMessage());
    }
  }

  /** javac recurses once for each call in a chain. Tests keep the usual size of stack. */
  private static Object withDeepStack(Callable<?> compilation) throws Exception {
    var task = new FutureTask<>(compilation);
    new Thread(null, task, "crosscov-compiler", 256L << 20).start();
    try {
      return task.get();
    } catch (ExecutionException failed) {
      throw failed.getCause() instanceof Exception cause ? cause : failed;
    }
  }

  /** Gson would pass over a misspelt key, and leave a null that fails much later. */
  static <T extends Record> T read(JsonObject request, Class<T> type) {
    var wanted =
        Stream.of(type.getRecordComponents()).map(part -> Names.snakeCase(part.getName())).toList();
    if (!request.keySet().equals(Set.copyOf(wanted))) {
      throw new IllegalArgumentException(type + " takes " + wanted + ", not " + request.keySet());
    }
    return Channel.JSON.fromJson(request, type);
  }
}
