# A parent project may have brought its own.
if(Eigen3_FOUND OR NOT TARGET Eigen3::Eigen)
  mrfcut_find(Eigen3 3.4 libeigen3-dev eigen NO_MODULE)
endif()
mrfcut_module(segmentation PUBLIC mrfcut::moves mrfcut::io
              PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> fmt::fmt hwy::hwy)
