{
  "targets": [
    {
      "target_name": "kernel",
      "sources": ["addon.c", "avx2.c", "crc32.c", "gfni.c"],
      "defines": ["NAPI_VERSION=8"],
      "cflags": ["-std=gnu11", "-O2", "-fvisibility=hidden"],
      "cflags!": ["-O3"]
    }
  ]
}
