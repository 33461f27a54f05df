// Clients include this file by name, but use nothing from it.
#pragma once
