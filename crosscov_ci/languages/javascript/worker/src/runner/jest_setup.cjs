// Runs first in each of Jest's sandboxes, so that the cell and the tests share their built-in classes.

require("./cell.cjs").currentCell();
