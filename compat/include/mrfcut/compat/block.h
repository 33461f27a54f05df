// mrfcut in place of maxflow's block.h.
#pragma once

#include <stdlib.h>

#include "bridge/block.hpp"

template <class Type>
class Block : public mrfcut::compat::bridge::ItemList<Type> {
 public:
  using mrfcut::compat::bridge::ItemList<Type>::ItemList;
};

template <class Type>
class DBlock : public mrfcut::compat::bridge::ItemPool<Type> {
 public:
  using mrfcut::compat::bridge::ItemPool<Type>::ItemPool;
};
