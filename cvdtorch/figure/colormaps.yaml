# Well-known colour scales, each as evenly spaced sRGB colours from its lowest value to its highest.
# Unless it says otherwise, a table was sampled from matplotlib 3.11 and rounded to 8 bits.

# By Nathaniel J. Smith, Stefan van der Walt and, for viridis, Eric Firing. CC0.
viridis: >
  440154 440256 450457 450559 46075a 46085c 460a5d 460b5e 470d60 470e61 471063 471164 471365 481467 481668 481769
  48186a 481a6c 481b6d 481c6e 481d6f 481f70 482071 482173 482374 482475 482576 482677 482878 482979 472a7a 472c7a
  472d7b 472e7c 472f7d 46307e 46327e 46337f 463480 453581 453781 453882 443983 443a83 443b84 433d84 433e85 423f85
  424086 424186 414287 414487 404588 404688 3f4788 3f4889 3e4989 3e4a89 3e4c8a 3d4d8a 3d4e8a 3c4f8a 3c508b 3b518b
  3b528b 3a538b 3a548c 39558c 39568c 38588c 38598c 375a8c 375b8d 365c8d 365d8d 355e8d 355f8d 34608d 34618d 33628d
  33638d 32648e 32658e 31668e 31678e 31688e 30698e 306a8e 2f6b8e 2f6c8e 2e6d8e 2e6e8e 2e6f8e 2d708e 2d718e 2c718e
  2c728e 2c738e 2b748e 2b758e 2a768e 2a778e 2a788e 29798e 297a8e 297b8e 287c8e 287d8e 277e8e 277f8e 27808e 26818e
  26828e 26828e 25838e 25848e 25858e 24868e 24878e 23888e 23898e 238a8d 228b8d 228c8d 228d8d 218e8d 218f8d 21908d
  21918c 20928c 20928c 20938c 1f948c 1f958b 1f968b 1f978b 1f988b 1f998a 1f9a8a 1e9b8a 1e9c89 1e9d89 1f9e89 1f9f88
  1fa088 1fa188 1fa187 1fa287 20a386 20a486 21a585 21a685 22a785 22a884 23a983 24aa83 25ab82 25ac82 26ad81 27ad81
  28ae80 29af7f 2ab07f 2cb17e 2db27d 2eb37c 2fb47c 31b57b 32b67a 34b679 35b779 37b878 38b977 3aba76 3bbb75 3dbc74
  3fbc73 40bd72 42be71 44bf70 46c06f 48c16e 4ac16d 4cc26c 4ec36b 50c46a 52c569 54c568 56c667 58c765 5ac864 5cc863
  5ec962 60ca60 63cb5f 65cb5e 67cc5c 69cd5b 6ccd5a 6ece58 70cf57 73d056 75d054 77d153 7ad151 7cd250 7fd34e 81d34d
  84d44b 86d549 89d548 8bd646 8ed645 90d743 93d741 95d840 98d83e 9bd93c 9dd93b a0da39 a2da37 a5db36 a8db34 aadc32
  addc30 b0dd2f b2dd2d b5de2b b8de29 bade28 bddf26 c0df25 c2df23 c5e021 c8e020 cae11f cde11d d0e11c d2e21b d5e21a
  d8e219 dae319 dde318 dfe318 e2e418 e5e419 e7e419 eae51a ece51b efe51c f1e51d f4e61e f6e620 f8e621 fbe723 fde725
magma: >
  000004 010005 010106 010108 020109 02020b 02020d 03030f 030312 040414 050416 060518 06051a 07061c 08071e 090720
  0a0822 0b0924 0c0926 0d0a29 0e0b2b 100b2d 110c2f 120d31 130d34 140e36 150e38 160f3b 180f3d 19103f 1a1042 1c1044
  1d1147 1e1149 20114b 21114e 221150 241253 251255 271258 29115a 2a115c 2c115f 2d1161 2f1163 311165 331067 341069
  36106b 38106c 390f6e 3b0f70 3d0f71 3f0f72 400f74 420f75 440f76 451077 471078 491078 4a1079 4c117a 4e117b 4f127b
  51127c 52137c 54137d 56147d 57157e 59157e 5a167e 5c167f 5d177f 5f187f 601880 621980 641a80 651a80 671b80 681c81
  6a1c81 6b1d81 6d1d81 6e1e81 701f81 721f81 732081 752181 762181 782281 792282 7b2382 7c2382 7e2482 802582 812581
  832681 842681 862781 882781 892881 8b2981 8c2981 8e2a81 902a81 912b81 932b80 942c80 962c80 982d80 992d80 9b2e7f
  9c2e7f 9e2f7f a02f7f a1307e a3307e a5317e a6317d a8327d aa337d ab337c ad347c ae347b b0357b b2357b b3367a b5367a
  b73779 b83779 ba3878 bc3978 bd3977 bf3a77 c03a76 c23b75 c43c75 c53c74 c73d73 c83e73 ca3e72 cc3f71 cd4071 cf4070
  d0416f d2426f d3436e d5446d d6456c d8456c d9466b db476a dc4869 de4968 df4a68 e04c67 e24d66 e34e65 e44f64 e55064
  e75263 e85362 e95462 ea5661 eb5760 ec5860 ed5a5f ee5b5e ef5d5e f05f5e f1605d f2625d f2645c f3655c f4675c f4695c
  f56b5c f66c5c f66e5c f7705c f7725c f8745c f8765c f9785d f9795d f97b5d fa7d5e fa7f5e fa815f fb835f fb8560 fb8761
  fc8961 fc8a62 fc8c63 fc8e64 fc9065 fd9266 fd9467 fd9668 fd9869 fd9a6a fd9b6b fe9d6c fe9f6d fea16e fea36f fea571
  fea772 fea973 feaa74 feac76 feae77 feb078 feb27a feb47b feb67c feb77e feb97f febb81 febd82 febf84 fec185 fec287
  fec488 fec68a fec88c feca8d fecc8f fecd90 fecf92 fed194 fed395 fed597 fed799 fed89a fdda9c fddc9e fddea0 fde0a1
  fde2a3 fde3a5 fde5a7 fde7a9 fde9aa fdebac fcecae fceeb0 fcf0b2 fcf2b4 fcf4b6 fcf6b8 fcf7b9 fcf9bb fcfbbd fcfdbf
inferno: >
  000004 010005 010106 010108 02010a 02020c 02020e 030210 040312 040314 050417 060419 07051b 08051d 09061f 0a0722
  0b0724 0c0826 0d0829 0e092b 10092d 110a30 120a32 140b34 150b37 160b39 180c3c 190c3e 1b0c41 1c0c43 1e0c45 1f0c48
  210c4a 230c4c 240c4f 260c51 280b53 290b55 2b0b57 2d0b59 2f0a5b 310a5c 320a5e 340a5f 360961 380962 390963 3b0964
  3d0965 3e0966 400a67 420a68 440a68 450a69 470b6a 490b6a 4a0c6b 4c0c6b 4d0d6c 4f0d6c 510e6c 520e6d 540f6d 550f6d
  57106e 59106e 5a116e 5c126e 5d126e 5f136e 61136e 62146e 64156e 65156e 67166e 69166e 6a176e 6c186e 6d186e 6f196e
  71196e 721a6e 741a6e 751b6e 771c6d 781c6d 7a1d6d 7c1d6d 7d1e6d 7f1e6c 801f6c 82206c 84206b 85216b 87216b 88226a
  8a226a 8c2369 8d2369 8f2469 902568 922568 932667 952667 972766 982766 9a2865 9b2964 9d2964 9f2a63 a02a63 a22b62
  a32c61 a52c60 a62d60 a82e5f a92e5e ab2f5e ad305d ae305c b0315b b1325a b3325a b43359 b63458 b73557 b93556 ba3655
  bc3754 bd3853 bf3952 c03a51 c13a50 c33b4f c43c4e c63d4d c73e4c c83f4b ca404a cb4149 cc4248 ce4347 cf4446 d04545
  d24644 d34743 d44842 d54a41 d74b3f d84c3e d94d3d da4e3c db503b dd513a de5238 df5337 e05536 e15635 e25734 e35933
  e45a31 e55c30 e65d2f e75e2e e8602d e9612b ea632a eb6429 eb6628 ec6726 ed6925 ee6a24 ef6c23 ef6e21 f06f20 f1711f
  f1731d f2741c f3761b f37819 f47918 f57b17 f57d15 f67e14 f68013 f78212 f78410 f8850f f8870e f8890c f98b0b f98c0a
  f98e09 fa9008 fa9207 fa9407 fb9606 fb9706 fb9906 fb9b06 fb9d07 fc9f07 fca108 fca309 fca50a fca60c fca80d fcaa0f
  fcac11 fcae12 fcb014 fcb216 fcb418 fbb61a fbb81d fbba1f fbbc21 fbbe23 fac026 fac228 fac42a fac62d f9c72f f9c932
  f9cb35 f8cd37 f8cf3a f7d13d f7d340 f6d543 f6d746 f5d949 f5db4c f4dd4f f4df53 f4e156 f3e35a f3e55d f2e661 f2e865
  f2ea69 f1ec6d f1ed71 f1ef75 f1f179 f2f27d f2f482 f3f586 f3f68a f4f88e f5f992 f6fa96 f8fb9a f9fc9d fafda1 fcffa4
plasma: >
  0d0887 100788 130789 16078a 19068c 1b068d 1d068e 20068f 220690 240691 260591 280592 2a0593 2c0594 2e0595 2f0596
  310597 330597 350498 370499 38049a 3a049a 3c049b 3e049c 3f049c 41049d 43039e 44039e 46039f 48039f 4903a0 4b03a1
  4c02a1 4e02a2 5002a2 5102a3 5302a3 5502a4 5601a4 5801a4 5901a5 5b01a5 5c01a6 5e01a6 6001a6 6100a7 6300a7 6400a7
  6600a7 6700a8 6900a8 6a00a8 6c00a8 6e00a8 6f00a8 7100a8 7201a8 7401a8 7501a8 7701a8 7801a8 7a02a8 7b02a8 7d03a8
  7e03a8 8004a8 8104a7 8305a7 8405a7 8606a6 8707a6 8808a6 8a09a5 8b0aa5 8d0ba5 8e0ca4 8f0da4 910ea3 920fa3 9410a2
  9511a1 9613a1 9814a0 99159f 9a169f 9c179e 9d189d 9e199d a01a9c a11b9b a21d9a a31e9a a51f99 a62098 a72197 a82296
  aa2395 ab2494 ac2694 ad2793 ae2892 b02991 b12a90 b22b8f b32c8e b42e8d b52f8c b6308b b7318a b83289 ba3388 bb3488
  bc3587 bd3786 be3885 bf3984 c03a83 c13b82 c23c81 c33d80 c43e7f c5407e c6417d c7427c c8437b c9447a ca457a cb4679
  cc4778 cc4977 cd4a76 ce4b75 cf4c74 d04d73 d14e72 d24f71 d35171 d45270 d5536f d5546e d6556d d7566c d8576b d9586a
  da5a6a da5b69 db5c68 dc5d67 dd5e66 de5f65 de6164 df6263 e06363 e16462 e26561 e26660 e3685f e4695e e56a5d e56b5d
  e66c5c e76e5b e76f5a e87059 e97158 e97257 ea7457 eb7556 eb7655 ec7754 ed7953 ed7a52 ee7b51 ef7c51 ef7e50 f07f4f
  f0804e f1814d f1834c f2844b f3854b f3874a f48849 f48948 f58b47 f58c46 f68d45 f68f44 f79044 f79143 f79342 f89441
  f89540 f9973f f9983e f99a3e fa9b3d fa9c3c fa9e3b fb9f3a fba139 fba238 fca338 fca537 fca636 fca835 fca934 fdab33
  fdac33 fdae32 fdaf31 fdb130 fdb22f fdb42f fdb52e feb72d feb82c feba2c febb2b febd2a febe2a fec029 fdc229 fdc328
  fdc527 fdc627 fdc827 fdca26 fdcb26 fccd25 fcce25 fcd025 fcd225 fbd324 fbd524 fbd724 fad824 fada24 f9dc24 f9dd25
  f8df25 f8e125 f7e225 f7e425 f6e626 f6e826 f5e926 f5eb27 f4ed27 f3ee27 f3f027 f2f227 f1f426 f1f525 f0f724 f0f921

# By Jamie R. Nuñez, Christopher R. Anderton and Ryan S. Renslow. Copyright (c) 2017, Battelle Memorial Institute.
# From github.com/pnnl/cmaputil, whose licence is at the end of this file.
cividis: >
  00224e 00234f 002451 002553 002554 002656 002758 002859 00285b 00295d 002a5f 002a61 002b62 002c64 002c66 002d68
  002e6a 002e6c 002f6d 00306f 003070 003170 003171 013271 053371 083370 0c3470 0f3570 123570 143670 163770 18376f
  1a386f 1c396f 1e3a6f 203a6f 213b6e 233c6e 243c6e 263d6e 273e6e 293f6e 2a3f6d 2b406d 2d416d 2e416d 2f426d 31436d
  32436d 33446d 34456c 35456c 36466c 38476c 39486c 3a486c 3b496c 3c4a6c 3d4a6c 3e4b6c 3f4c6c 404c6c 414d6c 424e6c
  434e6c 444f6c 45506c 46516c 47516c 48526c 49536c 4a536c 4b546c 4c556c 4d556c 4e566c 4f576c 50576c 51586d 52596d
  535a6d 545a6d 555b6d 555c6d 565c6d 575d6d 585e6d 595e6e 5a5f6e 5b606e 5c616e 5d616e 5e626e 5e636f 5f636f 60646f
  61656f 62656f 636670 646770 656870 656870 666970 676a71 686a71 696b71 6a6c71 6b6d72 6c6d72 6c6e72 6d6f72 6e6f73
  6f7073 707173 717274 727274 727374 737475 747475 757575 767676 777776 777777 787877 797977 7a7a78 7b7a78 7c7b78
  7d7c78 7e7c78 7e7d78 7f7e78 807f78 817f78 828079 838179 848279 858279 868379 878478 888578 898578 8a8678 8b8778
  8c8878 8d8878 8e8978 8f8a78 908b78 918b78 928c78 928d78 938e78 948e77 958f77 969077 979177 989277 999277 9a9376
  9b9476 9c9576 9d9576 9e9676 9f9775 a09875 a19975 a29975 a39a74 a49b74 a59c74 a69c74 a79d73 a89e73 a99f73 aaa073
  aba072 aca172 ada272 aea371 afa471 b0a571 b1a570 b3a670 b4a76f b5a86f b6a96f b7a96e b8aa6e b9ab6d baac6d bbad6d
  bcae6c bdae6c beaf6b bfb06b c0b16a c1b26a c2b369 c3b369 c4b468 c5b568 c6b667 c7b767 c8b866 c9b965 cbb965 ccba64
  cdbb63 cebc63 cfbd62 d0be62 d1bf61 d2c060 d3c05f d4c15f d5c25e d6c35d d7c45c d9c55c dac65b dbc75a dcc859 ddc858
  dec958 dfca57 e0cb56 e1cc55 e2cd54 e4ce53 e5cf52 e6d051 e7d150 e8d24f e9d34e ead34c ebd44b edd54a eed649 efd748
  f0d846 f1d945 f2da44 f3db42 f5dc41 f6dd3f f7de3e f8df3c f9e03a fbe138 fce236 fde334 fee434 fee535 fee636 fee838

# By Anton Mikhailov, Google LLC. Apache License 2.0: apache.org/licenses/LICENSE-2.0
turbo: >
  30123b 321543 33184a 341b51 351e58 36215f 372466 38276d 392a73 3a2d79 3b2f80 3c3286 3d358b 3e3891 3f3b97 3f3e9c
  4040a2 4143a7 4146ac 4249b1 424bb5 434eba 4451bf 4454c3 4456c7 4559cb 455ccf 455ed3 4661d6 4664da 4666dd 4669e0
  466be3 476ee6 4771e9 4773eb 4776ee 4778f0 477bf2 467df4 4680f6 4682f8 4685fa 4687fb 458afc 458cfd 448ffe 4391fe
  4294ff 4196ff 4099ff 3e9bfe 3d9efe 3ba0fd 3aa3fc 38a5fb 37a8fa 35abf8 33adf7 31aff5 2fb2f4 2eb4f2 2cb7f0 2ab9ee
  28bceb 27bee9 25c0e7 23c3e4 22c5e2 20c7df 1fc9dd 1ecbda 1ccdd8 1bd0d5 1ad2d2 1ad4d0 19d5cd 18d7ca 18d9c8 18dbc5
  18ddc2 18dec0 18e0bd 19e2bb 19e3b9 1ae4b6 1ce6b4 1de7b2 1fe9af 20eaac 22ebaa 25eca7 27eea4 2aefa1 2cf09e 2ff19b
  32f298 35f394 38f491 3cf58e 3ff68a 43f787 46f884 4af880 4ef97d 52fa7a 55fa76 59fb73 5dfc6f 61fc6c 65fd69 69fd66
  6dfe62 71fe5f 75fe5c 79fe59 7dff56 80ff53 84ff51 88ff4e 8bff4b 8fff49 92ff47 96fe44 99fe42 9cfe40 9ffd3f a1fd3d
  a4fc3c a7fc3a a9fb39 acfb38 affa37 b1f936 b4f836 b7f735 b9f635 bcf534 bef434 c1f334 c3f134 c6f034 c8ef34 cbed34
  cdec34 d0ea34 d2e935 d4e735 d7e535 d9e436 dbe236 dde037 dfdf37 e1dd37 e3db38 e5d938 e7d739 e9d539 ebd339 ecd13a
  eecf3a efcd3a f1cb3a f2c93a f4c73a f5c53a f6c33a f7c13a f8be39 f9bc39 faba39 fbb838 fbb637 fcb336 fcb136 fdae35
  fdac34 fea933 fea732 fea431 fea130 fe9e2f fe9b2d fe992c fe962b fe932a fe9029 fd8d27 fd8a26 fc8725 fc8423 fb8122
  fb7e21 fa7b1f f9781e f9751d f8721c f76f1a f66c19 f56918 f46617 f36315 f26014 f15d13 f05b12 ef5811 ed5510 ec530f
  eb500e ea4e0d e84b0c e7490c e5470b e4450a e2430a e14109 df3f08 dd3d08 dc3b07 da3907 d83706 d63506 d43305 d23105
  d02f05 ce2d04 cc2b04 ca2a04 c82803 c52603 c32503 c12302 be2102 bc2002 b91e02 b71d02 b41b01 b21a01 af1801 ac1701
  a91601 a71401 a41301 a11201 9e1001 9b0f01 980e01 950d01 920b01 8e0a01 8b0902 880802 850702 810602 7e0502 7a0403

# ColorBrewer. Copyright (c) 2002 Cynthia Brewer, Mark Harrower, and The Pennsylvania State University.
# Apache License 2.0: apache.org/licenses/LICENSE-2.0
RdBu: "67001f b2182b d6604d f4a582 fddbc7 f7f7f7 d1e5f0 92c5de 4393c3 2166ac 053061"
PuOr: "7f3b08 b35806 e08214 fdb863 fee0b6 f7f7f7 d8daeb b2abd2 8073ac 542788 2d004b"
RdYlGn: "a50026 d73027 f46d43 fdae61 fee08b ffffbf d9ef8b a6d96a 66bd63 1a9850 006837"
Spectral: "9e0142 d53e4f f46d43 fdae61 fee08b ffffbf e6f598 abdda4 66c2a5 3288bd 5e4fa2"

# Copyright (c) 2012- Matplotlib Development Team; All Rights Reserved.
# Under the matplotlib licence: matplotlib.org/stable/project/license.html
jet: >
  000080 000084 000089 00008d 000092 000096 00009b 00009f 0000a4 0000a8 0000ad 0000b2 0000b6 0000bb 0000bf 0000c4
  0000c8 0000cd 0000d1 0000d6 0000da 0000df 0000e3 0000e8 0000ed 0000f1 0000f6 0000fa 0000ff 0000ff 0000ff 0000ff
  0000ff 0004ff 0008ff 000cff 0010ff 0014ff 0018ff 001cff 0020ff 0024ff 0028ff 002cff 0030ff 0034ff 0038ff 003cff
  0040ff 0044ff 0048ff 004cff 0050ff 0054ff 0058ff 005cff 0060ff 0064ff 0068ff 006cff 0070ff 0074ff 0078ff 007cff
  0080ff 0084ff 0088ff 008cff 0090ff 0094ff 0098ff 009cff 00a0ff 00a4ff 00a8ff 00acff 00b0ff 00b4ff 00b8ff 00bcff
  00c0ff 00c4ff 00c8ff 00ccff 00d0ff 00d4ff 00d8ff 00dcfe 00e0fb 00e4f8 02e8f4 06ecf1 09f0ee 0cf4eb 0ff8e7 13fce4
  16ffe1 19ffde 1cffdb 1fffd7 23ffd4 26ffd1 29ffce 2cffca 30ffc7 33ffc4 36ffc1 39ffbe 3cffba 40ffb7 43ffb4 46ffb1
  49ffad 4dffaa 50ffa7 53ffa4 56ffa0 5aff9d 5dff9a 60ff97 63ff94 66ff90 6aff8d 6dff8a 70ff87 73ff83 77ff80 7aff7d
  7dff7a 80ff77 83ff73 87ff70 8aff6d 8dff6a 90ff66 94ff63 97ff60 9aff5d 9dff5a a0ff56 a4ff53 a7ff50 aaff4d adff49
  b1ff46 b4ff43 b7ff40 baff3c beff39 c1ff36 c4ff33 c7ff30 caff2c ceff29 d1ff26 d4ff23 d7ff1f dbff1c deff19 e1ff16
  e4ff13 e7ff0f ebff0c eeff09 f1fc06 f4f802 f8f500 fbf100 feed00 ffea00 ffe600 ffe200 ffde00 ffdb00 ffd700 ffd300
  ffd000 ffcc00 ffc800 ffc400 ffc100 ffbd00 ffb900 ffb600 ffb200 ffae00 ffab00 ffa700 ffa300 ff9f00 ff9c00 ff9800
  ff9400 ff9100 ff8d00 ff8900 ff8600 ff8200 ff7e00 ff7a00 ff7700 ff7300 ff6f00 ff6c00 ff6800 ff6400 ff6000 ff5d00
  ff5900 ff5500 ff5200 ff4e00 ff4a00 ff4700 ff4300 ff3f00 ff3b00 ff3800 ff3400 ff3000 ff2d00 ff2900 ff2500 ff2200
  ff1e00 ff1a00 ff1600 ff1300 fa0f00 f60b00 f10800 ed0400 e80000 e40000 df0000 da0000 d60000 d10000 cd0000 c80000
  c40000 bf0000 bb0000 b60000 b20000 ad0000 a80000 a40000 9f0000 9b0000 960000 920000 8d0000 890000 840000 800000
rainbow: >
  8000ff 7e03ff 7c06ff 7a09ff 780dff 7610ff 7413ff 7216ff 7019ff 6e1cff 6c1fff 6a22fe 6826fe 6629fe 642cfe 622ffe
  6032fe 5e35fe 5c38fd 5a3bfd 583efd 5641fd 5444fd 5247fc 504afc 4e4dfc 4c50fc 4a53fb 4856fb 4659fb 445cfb 425ffa
  4062fa 3e65fa 3c68f9 396bf9 386df9 3670f8 3473f8 3176f8 3079f7 2e7bf7 2c7ef7 2981f6 2884f6 2686f5 2489f5 218cf4
  208ef4 1e91f3 1c93f3 1996f3 1898f2 169bf2 149df1 11a0f1 10a2f0 0ea5ef 0ca7ef 09a9ee 08acee 06aeed 04b0ed 01b3ec
  00b5eb 02b7eb 04b9ea 07bbea 08bee9 0ac0e8 0dc2e8 0fc4e7 10c6e6 12c8e6 14cae5 17cbe4 18cde4 1acfe3 1dd1e2 1fd3e1
  20d5e1 22d6e0 24d8df 27dade 28dbde 2adddd 2ddedc 2fe0db 30e1da 32e3da 34e4d9 37e6d8 38e7d7 3ae8d6 3dead5 3febd5
  40ecd4 42edd3 44eed2 46efd1 48f1d0 4af2cf 4df3ce 4ef3cd 50f4cc 52f5cb 54f6cb 56f7ca 58f8c9 5af8c8 5df9c7 5efac6
  60fac5 62fbc4 64fbc3 66fcc2 68fcc1 6afdc0 6dfdbf 6efebe 70febc 72febb 74feba 76ffb9 78ffb8 7affb7 7dffb6 7effb5
  80ffb4 82ffb3 84ffb2 86ffb0 88ffaf 8bfeae 8cfead 8efeac 90feab 92fda9 94fda8 96fca7 99fca6 9bfba5 9cfba4 9efaa2
  a0faa1 a2f9a0 a4f89f a6f89d a8f79c abf69b acf59a aef498 b0f397 b2f396 b4f295 b6f193 b9ef92 bbee91 bced8f beec8e
  c0eb8d c2ea8c c4e88a c6e789 c8e688 cbe486 cce385 cee184 d0e082 d2de81 d4dd80 d6db7e d9da7d dbd87b dcd67a ded579
  e0d377 e2d176 e4cf74 e6cd73 e8cb72 ebca70 ecc86f eec66d f0c46c f2c26b f4c069 f6be68 f9bb66 fbb965 fcb763 feb562
  ffb360 ffb05f ffae5e ffac5c ffa95b ffa759 ffa558 ffa256 ffa055 ff9d53 ff9b52 ff9850 ff964f ff934d ff914c ff8e4a
  ff8c49 ff8947 ff8646 ff8444 ff8143 ff7e41 ff7b40 ff793e ff763d ff733b ff703a ff6d38 ff6b37 ff6835 ff6533 ff6232
  ff5f30 ff5c2f ff592d ff562c ff532a ff5029 ff4d27 ff4a26 ff4724 ff4422 ff4121 ff3e1f ff3b1e ff381c ff351b ff3219
  ff2f18 ff2c16 ff2914 ff2613 ff2211 ff1f10 ff1c0e ff190d ff160b ff1309 ff1008 ff0d06 ff0905 ff0603 ff0302 ff0000
nipy_spectral: >
  000000 770088 880099 0000aa 0000dd 0077dd 0099dd 00aaaa 00aa88 009900 00bb00 00dd00 00ff00 bbff00 eeee00 ffcc00
  ff9900 ff0000 dd0000 cc0000 cccccc

# Written from their definitions. The jet of MATLAB and OpenCV runs along the edges of the RGB cube.
gray: "000000 ffffff"
matlab_jet: "000080 0000ff 0080ff 00ffff 80ff80 ffff00 ff8000 ff0000 800000"

# The licence of cividis:
#
# 1. Battelle Memorial Institute (hereinafter Battelle) hereby grants permission to any person or entity lawfully
# obtaining a copy of this software and associated documentation files (hereinafter "the Software") to redistribute and
# use the Software in source and binary forms, with or without modification. Such person or entity may use, copy,
# modify, merge, publish, distribute, sublicense, and/or sell copies of the Software, and may permit others to do so,
# subject to the following conditions:
# + Redistributions of source code must retain the above copyright notice, this list of conditions and the following
# disclaimers.
# + Redistributions in binary form must reproduce the above copyright notice, this list of conditions and the following
# disclaimer in the documentation and/or other materials provided with the distribution.
# + Other than as used herein, neither the name Battelle Memorial Institute or Battelle may be used in any form
# whatsoever without the express written consent of Battelle.
#
# 2. THIS SOFTWARE IS PROVIDED BY THE COPYRIGHT HOLDERS AND CONTRIBUTORS "AS IS" AND ANY EXPRESS OR IMPLIED WARRANTIES,
# INCLUDING, BUT NOT LIMITED TO, THE IMPLIED WARRANTIES OF MERCHANTABILITY AND FITNESS FOR A PARTICULAR PURPOSE ARE
# DISCLAIMED. IN NO EVENT SHALL BATTELLE OR CONTRIBUTORS BE LIABLE FOR ANY DIRECT, INDIRECT, INCIDENTAL, SPECIAL,
# EXEMPLARY, OR CONSEQUENTIAL DAMAGES (INCLUDING, BUT NOT LIMITED TO, PROCUREMENT OF SUBSTITUTE GOODS OR SERVICES; LOSS
# OF USE, DATA, OR PROFITS; OR BUSINESS INTERRUPTION) HOWEVER CAUSED AND ON ANY THEORY OF LIABILITY, WHETHER IN
# CONTRACT, STRICT LIABILITY, OR TORT (INCLUDING NEGLIGENCE OR OTHERWISE) ARISING IN ANY WAY OUT OF THE USE OF THIS
# SOFTWARE, EVEN IF ADVISED OF THE POSSIBILITY OF SUCH DAMAGE.
