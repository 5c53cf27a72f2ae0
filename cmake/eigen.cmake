# Finds Eigen, unless the project has its own target for it. Sets lasry_eigen_problem if it will not do.
set(lasry_eigen_problem "")
if(NOT TARGET Eigen3::Eigen)
  # No version is asked for, as Eigen 5 refuses a request for 3.4.
  find_package(Eigen3 QUIET NO_MODULE)
endif()
if(NOT TARGET Eigen3::Eigen)
  set(lasry_eigen_problem "lasry needs Eigen 3.4 or later, but found none")
elseif(Eigen3_VERSION AND Eigen3_VERSION VERSION_LESS 3.4)
  set(lasry_eigen_problem "lasry needs Eigen 3.4 or later, but found ${Eigen3_VERSION}")
endif()
