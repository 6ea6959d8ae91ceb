package crosscov.calls;

import static org.junit.jupiter.api.Assertions.*;

import com.google.gson.JsonParser;
import crosscov.Vectors; // keep
import crosscov.protocol.Channel;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

class ValuesTest {
  private record Point(int x, long yPos) {}

  static void takesAnything(Object value) {}

  static void takesTyped(short small, Point point, Thread.State state, int... rest) {}

  private static Object[] arguments(String method, String json) throws Exception {
    var found =
        Stream.of(ValuesTest.class.getDeclaredMethods())
            .filter(item -> item.getName().equals(method));
    Arguments fitted =
        Arguments.bestFit(
            List.of(found.findFirst().orElseThrow()),
            JsonParser.parseString(json).getAsJsonArray(),
            new Values());
    if (fitted == null) {
      throw new Arguments.DoesNotFit();
    }
    return fitted.values;
  }

  @TestFactory
  Stream<DynamicTest> aValueComesBack() throws IOException {
    return Vectors.each(
        "values",
        vector -> {
          Object made = arguments("takesAnything", "[" + vector.get("value") + "]")[0];
          assertEquals(
              vector.get(vector.has("comes_back") ? "comes_back" : "value"),
              new CaseValues(null, Map.of()).encode(made));
        });
  }

  @TestFactory
  Stream<DynamicTest> aMemberIsFoundInAnySpelling() throws IOException {
    return Vectors.each(
        "members",
        vector -> {
          var among = List.of(Channel.JSON.fromJson(vector.get("among"), String[].class));
          assertEquals(
              Channel.JSON.fromJson(vector.get("finds"), String.class),
              Names.findMember(vector.get("wanted").getAsString(), among).orElse(null));
        });
  }

  @Test
  void argumentsFollowTheParametersTypes() throws Exception {
    assertArrayEquals(
        new Object[] {(short) 1, new Point(2, 3), Thread.State.TIMED_WAITING, new int[] {4, 5}},
        arguments("takesTyped", "[1, {x: 2, y_pos: 3}, timed_waiting, 4, 5]"));
  }

  @Test
  void aNumberIsNeverCutDownToFit() {
    assertThrows(Arguments.DoesNotFit.class, () -> arguments("takesTyped", "[70000, [2, 3], NEW]"));
  }
}
