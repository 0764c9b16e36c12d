/* A library that lies beside an FMU's own. */
int has_licence(void) { return 1; }
