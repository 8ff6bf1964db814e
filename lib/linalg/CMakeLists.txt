nashmesh_module(linalg SOURCES assembly_tree.cpp blocks.cpp front.cpp partial_lu.cpp products.cpp USES nashmesh_base)
nashmesh_optimise(nashmesh_linalg)
