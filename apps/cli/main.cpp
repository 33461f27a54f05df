#include "mrfcut/cli/run.hpp"

int main(int argc, char** argv) { return mrfcut::cli::run(argc, argv); }
