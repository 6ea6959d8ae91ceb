package crosscov.build;

import com.sun.source.tree.AnnotationTree;
import com.sun.source.tree.CaseTree;
import com.sun.source.tree.ExpressionTree;
import com.sun.source.tree.IdentifierTree;
import com.sun.source.tree.ImportTree;
import com.sun.source.tree.MemberSelectTree;
import com.sun.source.tree.MethodInvocationTree;
import com.sun.source.tree.Tree;
import com.sun.source.tree.VariableTree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TreePath;
import com.sun.source.util.TreePathScanner;
import com.sun.source.util.Trees;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import javax.lang.model.element.Element;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.TypeKind;

/**
 * Writes the donor's constants out as literals, in the few places where Java requires a constant:
 * annotations, case labels and narrowing assignments. Everywhere else they stay field reads.
 */
final class RequiredConstants extends TreePathScanner<Void, Void> {
  private record Use(TreePath path, VariableElement constant) {}

  private final Trees trees;
  private final List<Use> uses = new ArrayList<>();

  private RequiredConstants(Trees trees) {
    this.trees = trees;
  }

  /** {@code task} compiles {@code sources} against classes that still have their constants. */
  static List<Source> inline(JavacTask task, List<Source> sources, Predicate<String> isApi)
      throws IOException {
    var scanner = new RequiredConstants(Trees.instance(task));
    var units = task.parse();
    task.analyze();
    units.forEach(unit -> scanner.scan(unit, null));

    // A test's own constant may be defined by the donor's, and be required in turn.
    Set<Element> required = new HashSet<>();
    List<Use> chosen;
    do {
      chosen = scanner.uses.stream().filter(use -> scanner.isRequired(use, required)).toList();
    } while (required.addAll(chosen.stream().map(Use::constant).toList()));

    List<Source> edited = new ArrayList<>();
    var positions = scanner.trees.getSourcePositions();
    for (Source source : sources) {
      var text = new StringBuilder(source.text);
      for (int i = chosen.size() - 1; i >= 0; i--) {
        Use use = chosen.get(i);
        var unit = use.path.getCompilationUnit();
        if (unit.getSourceFile().toUri().equals(source.toUri())
            && use.constant.getEnclosingElement() instanceof TypeElement owner
            && isApi.test(task.getElements().getBinaryName(owner).toString().replace('.', '/'))) {
          text.replace(
              (int) positions.getStartPosition(unit, use.path.getLeaf()),
              (int) positions.getEndPosition(unit, use.path.getLeaf()),
              "("
                  + task.getElements().getConstantExpression(use.constant.getConstantValue())
                  + ")");
        }
      }
      edited.add(new Source(source.path, text.toString()));
    }
    return edited;
  }

  @Override
  public Void visitImport(ImportTree tree, Void unused) {
    return null;
  }

  @Override
  public Void visitIdentifier(IdentifierTree tree, Void unused) {
    record();
    return null;
  }

  @Override
  public Void visitMemberSelect(MemberSelectTree tree, Void unused) {
    return record() ? null : super.visitMemberSelect(tree, unused);
  }

  private boolean record() {
    return trees.getElement(getCurrentPath()) instanceof VariableElement variable
        && variable.getConstantValue() != null
        && uses.add(new Use(getCurrentPath(), variable));
  }

  private boolean isRequired(Use use, Set<Element> required) {
    for (TreePath path = use.path; ; path = path.getParentPath()) {
      TreePath parent = path.getParentPath();
      Tree tree = parent.getLeaf();
      if (tree instanceof AnnotationTree || tree.getKind().name().equals("CONSTANT_CASE_LABEL")) {
        return true;
      }
      if (tree instanceof CaseTree label) {
        return label.getExpressions().contains(path.getLeaf());
      }
      if (tree instanceof VariableTree) {
        Element variable = trees.getElement(parent);
        TypeKind kind = variable.asType().getKind();
        boolean narrows = Set.of(TypeKind.BYTE, TypeKind.SHORT, TypeKind.CHAR).contains(kind);
        return required.contains(variable) || narrows && use.constant.asType().getKind() != kind;
      }
      if (!(tree instanceof ExpressionTree) || tree instanceof MethodInvocationTree) {
        return false;
      }
    }
  }
}
