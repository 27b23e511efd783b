// A unit cube that holds 27 spheres of several sizes, off a regular lattice.
SetFactory("OpenCASCADE");
Box(100) = {0, 0, 0, 1, 1, 1};
For n In {0:26}
  x = (n % 3 + 0.5) / 3 + 0.03 * Sin(7 * n);
  y = (Floor(n / 3) % 3 + 0.5) / 3 + 0.03 * Sin(11 * n);
  z = (Floor(n / 9) + 0.5) / 3 + 0.03 * Sin(13 * n);
  Sphere(n + 1) = {x, y, z, 0.1 + 0.02 * Cos(5 * n)};
EndFor
BooleanFragments{ Volume{100}; Delete; }{ Volume{1:27}; Delete; }

matrix() = Volume{:};
matrix() -= {1:27};
Physical Volume("matrix") = matrix();
Physical Volume("inclusions") = {1:27};
e = 1e-4;
Physical Surface("inlet") = Surface In BoundingBox{-e, -e, -e, e, 1 + e, 1 + e};
Physical Surface("outlet") = Surface In BoundingBox{1 - e, -e, -e, 1 + e, 1 + e, 1 + e};
