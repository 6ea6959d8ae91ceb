package crosscov.protocol;

import static org.junit.jupiter.api.Assertions.*;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import crosscov.Vectors; // keep
import crosscov.measure.Probes;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

class ProtocolTest {
  @TestFactory
  Stream<DynamicTest> namesAreTranslated() throws IOException {
    return Vectors.each(
        "renamings",
        vector -> {
          Map<String, String> names = new HashMap<>();
          vector
              .getAsJsonObject("names")
              .asMap()
              .forEach((key, value) -> names.put(key, value.getAsString()));
          var own = new Api("own", "b/", null, names, List.of(), List.of());
          String[] parts = vector.get("group").getAsString().split("\\.");
          String type = Api.ofGroup("a", List.of()).translate("a/" + parts[0], own);
          String member = parts.length > 1 ? "." + own.ownMember(type, parts[1]) : "";
          assertEquals("b." + vector.get("own").getAsString(), type.replace('/', '.') + member);
        });
  }

  @Test
  void eventsAreWrittenAsTheVectorsHaveThem() throws IOException {
    var written = new ByteArrayOutputStream();
    var events = new Channel(written);
    var missing = Unbound.name("dumps", true);
    var failure =
        new Facts.Failure(
            Facts.Phase.SET_UP,
            "Oops",
            "Oops: no",
            List.of(missing.as(Unbound.Use.RAISED)),
            0,
            0,
            null,
            null,
            false);
    events.loading("suite");
    events.started("é");
    events.covered(Probes.hex(BitSet.valueOf(new long[] {0x105})).replaceFirst("^0+", ""));
    events.finished(
        new Facts(
            "é",
            Facts.Ending.FAILED,
            "",
            List.of(failure),
            List.of(missing),
            null,
            true,
            "5",
            0.25,
            null,
            new JsonArray(),
            List.of(),
            List.of()));
    events.notLoaded(
        new Facts(
            "suite",
            Facts.Ending.TIMED_OUT,
            "too slow",
            List.of(),
            List.of(),
            null,
            false,
            "0",
            0,
            null,
            new JsonArray(),
            List.of(),
            List.of()));
    events.done();
    events.ended("bye\n");
    events.reply(List.of(1));
    events.refused("no");
    var lines = written.toString(StandardCharsets.UTF_8).lines().iterator();
    for (JsonElement expected : Vectors.read("events").getAsJsonObject().asMap().values()) {
      assertContains(expected, JsonParser.parseString(lines.next()));
    }
    assertFalse(lines.hasNext());
  }

  /** This worker also sends the fields that have their default values. */
  private static void assertContains(JsonElement expected, JsonElement actual) {
    if (expected instanceof JsonObject fields) {
      fields
          .asMap()
          .forEach((key, value) -> assertContains(value, actual.getAsJsonObject().get(key)));
    } else if (expected instanceof JsonArray items && items.size() == 1) {
      assertContains(items.get(0), actual.getAsJsonArray().get(0));
    } else {
      assertEquals(expected, actual);
    }
  }
}
