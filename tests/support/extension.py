"""The source of a small C extension, `_fast`, which has `negate`."""

EXTENSION = """
#include <Python.h>
static PyObject *negate(PyObject *module, PyObject *n) { return PyNumber_Negative(n); }
static PyMethodDef methods[] = {{"negate", negate, METH_O}, {0}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_fast", 0, -1, methods};
PyMODINIT_FUNC PyInit__fast(void) { return PyModule_Create(&definition); }
"""
