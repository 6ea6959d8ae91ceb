package crosscov.worker;

import com.google.gson.JsonObject;
import crosscov.build.Compilation;
import crosscov.build.SuiteBuild;
import crosscov.build.Survey;
import crosscov.call.Signatures;
import crosscov.run.Calls;
import crosscov.run.Cell;
import java.io.BufferedReader;
import java.io.FileReader;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/** A warm JVM that compiles, instruments and runs cells, one request at a time. */
public final class Main {
  private Main() {}

  public static void main(String[] descriptors) throws IOException {
    var events = new Channel(descriptors[1]);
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
    var json = Channel.JSON;
    try {
      switch (request.get("do").getAsString()) {
        case "compile" -> {
          json.fromJson(request, Compilation.class).run();
          events.send("answer");
        }
        case "survey" -> events.send("answer", "value", json.fromJson(request, Survey.class).run());
        case "suite" ->
            events.send("answer", "value", json.fromJson(request, SuiteBuild.class).run());
        case "call" -> json.fromJson(request, Calls.class).run(events);
        case "signatures" ->
            events.send("answer", "value", json.fromJson(request, Signatures.class).run());
        case "run" -> json.fromJson(request, Cell.class).run(events);
        default -> throw new IllegalArgumentException("unknown request " + request);
      }
    } catch (Refusal refusal) {
      events.send("refused", "message", refusal.getMessage());
    }
  }
}
