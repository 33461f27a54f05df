// The version of mrfcut. CMake and the Python package read it here.
#pragma once

#define MRFCUT_VERSION_MAJOR 0
#define MRFCUT_VERSION_MINOR 1
#define MRFCUT_VERSION_PATCH 0

#define MRFCUT_VERSION_TEXT(major, minor, patch) #major "." #minor "." #patch
#define MRFCUT_VERSION_OF(major, minor, patch) MRFCUT_VERSION_TEXT(major, minor, patch)
/// The three numbers as text, such as "1.2.3".
#define MRFCUT_VERSION MRFCUT_VERSION_OF(MRFCUT_VERSION_MAJOR, MRFCUT_VERSION_MINOR, MRFCUT_VERSION_PATCH)
