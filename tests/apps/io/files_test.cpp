#include "mrfcut/io/files.hpp"

#include <doctest/doctest.h>

#include "mrfcut/graph/errors.hpp"
#include "mrfcut/io/labels.hpp"
#include "support/folder.hpp"

namespace mrfcut::test {
namespace {

TEST_CASE("an output appears whole or not at all") {
  const Folder folder;
  const std::string path = folder.write("a.txt", "older");
  const std::string newer(200000, 'x');
  OutputFile(path).write(newer);
  CHECK(folder.read("a.txt") == "older");
  CHECK(folder.file_count() == 1);

  OutputFile file(path);
  file.write(newer);
  CHECK(folder.read("a.txt") == "older");
  file.commit();
  CHECK(folder.read("a.txt") == newer);
  CHECK(folder.file_count() == 1);
}

TEST_CASE("an output goes through a symbolic link, and keeps the older file's permissions") {
  namespace fs = std::filesystem;
  const Folder folder;
  const fs::perms owner_only = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(folder.write("real", "older"), owner_only);
  fs::create_symlink("real", folder / "link");
  write_file(folder / "link", "newer");
  CHECK(folder.read("real") == "newer");
  CHECK(fs::status(folder / "real").permissions() == owner_only);
}

TEST_CASE("a bad output is found early, and a full disk is an error") {
  const Folder folder;
  check_output(folder / "a.npy");
  CHECK(folder.file_count() == 0);
  CHECK_CONTAINS(error_of([&] { check_output(folder / "no/a.npy"); }), "its folder does not exist");
  CHECK_CONTAINS(error_of([&] { check_output(folder / "."); }), "directory");
  CHECK_CONTAINS(error_of([] { write_file("/dev/full", "x"); }), "No space left");
}

TEST_CASE("compressed data counts against a limit by its unpacked size") {
  const Folder folder;
  const std::string zeros(1 << 20, '0');
  write_file(folder / "a.gz", zeros);
  CHECK(folder.read("a.gz").size() < zeros.size() / 50);
  CHECK(InputFile(folder / "a.gz").read_all() == zeros);
  CHECK_THROWS_AS(InputFile(folder / "a.gz").read_all(100000), TooLarge);
}

TEST_CASE("printable text keeps letters, and spells out whatever could steer a terminal") {
  CHECK(printable("größe 画像 <a>") == "größe 画像 <a>");
  CHECK(printable("a\x1b[2J\n\xff\xc2\x9b") == "a\\x1b[2J\\x0a\\xff\\xc2\\x9b");
}

TEST_CASE("labels survive every format") {
  const Folder folder;
  for (const Label highest : {5, 3000}) {
    const std::vector<Label> labels = {0, 1, 2, 3, 4, highest};
    for (const char* name :
         {"a.npy", "a.NPY.gz", "a.txt", "a.csv", "a.mpe", "a.png", "a.pgm", "a.tif", "a.nii"}) {
      write_labels(folder / name, labels, {2, 3});
      CHECK(read_labels(folder / name, {2, 3}) == labels);
    }
  }
  CHECK(folder.read("a.csv") == "0,1,2\n3,4,3000\n");
  CHECK(folder.read("a.mpe") == "MPE\n6 0 1 2 3 4 3000\n");
  CHECK(read_labels(folder.write("older.mpe", "MPE\r\n1\r\n2 7 8\r\n")) == std::vector{7, 8});
}

TEST_CASE("labels that do not fit are refused") {
  const Folder folder;
  const std::vector<Label> labels = {0, 1, 2, 3, 4, -1};
  write_labels(folder / "a.npy", labels, {2, 3});
  CHECK_CONTAINS(error_of([&] { read_labels(folder / "a.npy", {3, 2}); }), "(2, 3), and the sites (3, 2)");
  CHECK_CONTAINS(error_of([&] { read_labels(folder.write("a.txt", "0 1.5")); }), "a.txt: the number 1.5");
  CHECK_CONTAINS(error_of([&] { read_labels(folder.write("a.mpe", "MPE 3 0 1")); }), "as many labels");
  CHECK_CONTAINS(error_of([&] { write_labels(folder / "a.png", labels, {2, 3}); }), "label -1");
  CHECK_CONTAINS(error_of([&] { check_labels_output(folder / "a.jpg", {2, 3}, 2); }), "written as .npy");
  CHECK_CONTAINS(error_of([&] { check_labels_output(folder / "a.png", {6}, 2); }), "2 or 3 axes");
}

}  // namespace
}  // namespace mrfcut::test
