package org.jacoco.core.internal.analysis;

import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jacoco.core.internal.analysis.filter.Filters;
import org.jacoco.core.internal.analysis.filter.IFilterOutput;
import org.jacoco.core.internal.analysis.filter.Replacements;
import org.jacoco.core.internal.flow.ClassProbesAdapter;
import org.jacoco.core.internal.flow.MethodProbesVisitor;
import org.jacoco.core.internal.instr.InstrSupport;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Finds which lines, branches and instructions each probe of a class proves executed.
 *
 * <p>JaCoCo's public API gives counts, which cannot be united across tests. So this runs JaCoCo's
 * own analysis and filters once for each probe, and reads which branch each count stood for. That
 * needs this package and a few private members, and is why JaCoCo's version is pinned.
 */
public final class ProbeMapper extends ClassAnalyzer {
  /** Numbers the goals. The same line must always get the same number. */
  public interface Goals {
    int add(String kind, int line, String method);
  }

  private static final Field COVERED;
  private static final Field IGNORED;
  private static final Method PROPAGATE;

  static {
    try {
      COVERED = Instruction.class.getDeclaredField("coveredBranches");
      IGNORED = MethodCoverageCalculator.class.getDeclaredField("ignored");
      PROPAGATE =
          Instruction.class.getDeclaredMethod(
              "propagateExecutedBranch", Instruction.class, int.class);
      AccessibleObject.setAccessible(new AccessibleObject[] {COVERED, IGNORED, PROPAGATE}, true);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  private record Probe(int id, AbstractInsnNode after, int branch) {}

  private record Slot(int instruction, int line, List<Integer> branches, List<Integer> seen) {}

  private final Goals goals;
  private final Map<Integer, int[]> proven = new HashMap<>();

  private ProbeMapper(String name, Goals goals) {
    super(new ClassCoverageImpl(name, 0, false), null, new StringPool());
    this.goals = goals;
  }

  /** Returns each probe's goals. */
  public static Map<Integer, int[]> map(byte[] bytes, Goals goals) {
    var reader = InstrSupport.classReaderFor(bytes);
    var mapper = new ProbeMapper(reader.getClassName(), goals);
    reader.accept(new ClassProbesAdapter(mapper, false), 0);
    return mapper.proven;
  }

  @Override
  public MethodProbesVisitor visitMethod(
      int access, String name, String descriptor, String signature, String[] exceptions) {
    List<Probe> probes = new ArrayList<>();
    var builder =
        new InstructionsBuilder(null) {
          private AbstractInsnNode last;

          @Override
          void addInstruction(AbstractInsnNode node) {
            super.addInstruction(last = node);
          }

          @Override
          void addProbe(int id, int branch) {
            super.addProbe(id, branch);
            probes.add(new Probe(id, last, branch));
          }
        };
    return new MethodAnalyzer(builder) {
      @Override
      public void accept(MethodNode method, MethodVisitor visitor) {
        super.accept(method, visitor);
        try {
          mapMethod(method, builder.getInstructions(), probes);
        } catch (ReflectiveOperationException e) {
          throw new IllegalStateException(e);
        }
      }
    };
  }

  private void mapMethod(
      MethodNode method, Map<AbstractInsnNode, Instruction> instructions, List<Probe> probes)
      throws ReflectiveOperationException {
    var filtering = new RecordedFilters();
    Filters.all().filter(method, this, filtering);

    Map<AbstractInsnNode, Slot> slots = new LinkedHashMap<>();
    var counted = filtering.apply(instructions);
    for (AbstractInsnNode node : method.instructions) {
      if (counted.containsKey(node)) {
        slots.put(node, number(counted.get(node), method.name));
      }
    }
    for (Probe probe : probes) {
      for (Instruction instruction : instructions.values()) {
        ((BitSet) COVERED.get(instruction)).clear();
      }
      PROPAGATE.invoke(null, instructions.get(probe.after), probe.branch);
      var filtered = filtering.apply(instructions);
      var reached = new BitSet();
      for (var entry : slots.entrySet()) {
        mark(entry.getValue(), (BitSet) COVERED.get(filtered.get(entry.getKey())), reached);
      }
      for (int goal : proven.getOrDefault(probe.id, new int[0])) {
        reached.set(goal);
      }
      proven.put(probe.id, reached.stream().toArray());
    }
  }

  private Slot number(Instruction instruction, String method) {
    int line = instruction.getLine();
    int statement = line < 0 ? -1 : goals.add("statement", line, method);
    List<Integer> branches = new ArrayList<>();
    while (branches.size() < instruction.getBranchCounter().getTotalCount()) {
      branches.add(goals.add("branch", line, method));
    }
    return new Slot(goals.add("instruction", line, method), statement, branches, new ArrayList<>());
  }

  private static void mark(Slot slot, BitSet taken, BitSet reached) {
    if (taken.isEmpty()) {
      return;
    }
    reached.set(slot.instruction);
    if (slot.line >= 0) {
      reached.set(slot.line);
    }
    for (int branch : slot.branches.isEmpty() ? new int[0] : taken.stream().toArray()) {
      if (!slot.seen.contains(branch)) {
        slot.seen.add(branch);
      }
      reached.set(slot.branches.get(slot.seen.indexOf(branch)));
    }
  }

  /** The filters' decisions about one method, which are slow to make and quick to apply. */
  private static final class RecordedFilters implements IFilterOutput {
    private final List<Consumer<IFilterOutput>> decisions = new ArrayList<>();

    @Override
    public void ignore(AbstractInsnNode from, AbstractInsnNode to) {
      decisions.add(output -> output.ignore(from, to));
    }

    @Override
    public void merge(AbstractInsnNode first, AbstractInsnNode second) {
      decisions.add(output -> output.merge(first, second));
    }

    @Override
    public void replaceBranches(AbstractInsnNode source, Replacements replacements) {
      decisions.add(output -> output.replaceBranches(source, replacements));
    }

    Map<AbstractInsnNode, Instruction> apply(Map<AbstractInsnNode, Instruction> instructions)
        throws IllegalAccessException {
      if (decisions.isEmpty()) {
        return instructions;
      }
      var filtered = new HashMap<>(instructions);
      var calculator = new MethodCoverageCalculator(filtered);
      decisions.forEach(decision -> decision.accept(calculator));
      calculator.calculate(new MethodCoverageImpl("", "()V", null));
      filtered.keySet().removeAll((Set<?>) IGNORED.get(calculator));
      return filtered;
    }
  }
}
