import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FareTest {
  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void adults(int people) {
    assertEquals(10 * people, Fare.price(40, people));
  }
}
