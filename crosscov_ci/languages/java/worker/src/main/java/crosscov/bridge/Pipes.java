package crosscov.bridge;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import crosscov.protocol.Channel;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.FileOutputStream;
import java.io.FileReader;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.UnaryOperator;

/**
 * Requests and replies as lines of JSON. Either end may ask while it answers, as for a callback.
 */
final class Pipes implements Closeable {
  private static final int LOST_THE_OTHER_HALF = 71;
  private final BufferedReader incoming;
  private final OutputStream outgoing;
  private final UnaryOperator<JsonObject> answer;
  private final ReentrantLock lock = new ReentrantLock();

  Pipes(Link link, boolean isHost, UnaryOperator<JsonObject> answer) throws IOException {
    this.answer = answer;
    if (isHost) {
      incoming = new BufferedReader(new FileReader(link.calls(), StandardCharsets.UTF_8));
      outgoing = new FileOutputStream(link.answers());
    } else {
      outgoing = new FileOutputStream(link.calls());
      incoming = new BufferedReader(new FileReader(link.answers(), StandardCharsets.UTF_8));
    }
  }

  JsonObject ask(JsonObject request) {
    lock.lock();
    try {
      outgoing.write(Channel.line(request));
      JsonObject reply = serve();
      if (reply == null) {
        throw new IOException("the other half has gone");
      }
      return reply;
    } catch (IOException e) {
      Channel.halt(LOST_THE_OTHER_HALF); // crosscov blames the running test, and starts both again.
      throw new UncheckedIOException(e);
    } finally {
      lock.unlock();
    }
  }

  /** Answers requests until a reply comes; or until the other end closes, which gives null. */
  JsonObject serve() throws IOException {
    for (String line; (line = incoming.readLine()) != null && line.endsWith("}"); ) {
      JsonObject message = JsonParser.parseString(line).getAsJsonObject();
      if (!message.has("do")) {
        return message;
      }
      outgoing.write(Channel.line(answer.apply(message)));
    }
    return null;
  }

  /** Whether another thread still waits for an answer. */
  boolean isBusy() {
    return lock.isLocked() && !lock.isHeldByCurrentThread();
  }

  @Override
  public void close() throws IOException {
    outgoing.close();
    if (!isBusy()) {
      incoming.close();
    }
  }
}
