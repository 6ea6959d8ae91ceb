package crosscov.measure;

import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;

/** JaCoCo's runtime for a cell: it hands out the probe arrays, and reads them as goals. */
public final class Probes {
  /**
   * Made from one reading of each class, so that the probes and their meaning cannot disagree.
   *
   * @param initialisers the goals in static initialisers, which belong to no one test
   */
  public record Table(
      Map<String, byte[]> instrumented, Map<String, Map<Integer, int[]>> goals, BitSet initialisers)
      implements Serializable {}

  private static final int MOST_KEPT = 64;
  private static final Map<String, Table> TABLES = new HashMap<>();
  private static final Map<String, boolean[]> ARRAYS = new ConcurrentHashMap<>();

  private Probes() {}

  /**
   * Generates the call by which an instrumented class gets its array; returns the stack it needs.
   */
  public static int emitAccess(long id, String className, int count, MethodVisitor code) {
    code.visitLdcInsn(className);
    code.visitLdcInsn(count);
    code.visitMethodInsn(
        Opcodes.INVOKESTATIC,
        Type.getInternalName(Probes.class),
        "arrayFor",
        "(Ljava/lang/String;I)[Z",
        false);
    return 2;
  }

  public static boolean[] arrayFor(String className, int count) {
    return ARRAYS.computeIfAbsent(className, name -> new boolean[count]);
  }

  public static Table begin(String file) throws IOException, ClassNotFoundException {
    ARRAYS.clear();
    if (!TABLES.containsKey(file)) {
      if (TABLES.size() > MOST_KEPT) {
        TABLES.clear();
      }
      try (var stream = new ObjectInputStream(Files.newInputStream(Path.of(file)))) {
        TABLES.put(file, (Table) stream.readObject());
      }
    }
    return TABLES.get(file);
  }

  /** The goals executed since the last call. */
  public static BitSet takeCovered(Table table) {
    var covered = new BitSet();
    ARRAYS.forEach(
        (className, probes) -> {
          for (int probe = 0; probe < probes.length; probe++) {
            if (probes[probe]) {
              probes[probe] = false;
              for (int goal : table.goals.get(className).getOrDefault(probe, new int[0])) {
                covered.set(goal);
              }
            }
          }
        });
    return covered;
  }

  public static String hex(BitSet goals) {
    var text = new StringBuilder("0");
    byte[] bytes = goals.toByteArray();
    for (int i = bytes.length - 1; i >= 0; i--) {
      text.append(Character.forDigit(bytes[i] >> 4 & 15, 16))
          .append(Character.forDigit(bytes[i] & 15, 16));
    }
    return text.toString();
  }
}
