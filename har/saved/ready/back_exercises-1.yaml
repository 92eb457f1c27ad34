description: Seven exercises for low back pain, and rest, from an accelerometer that is worn on a thigh all day.
train: [data=back_exercises, model=exercises]
defaults: # har/saved/rules.py explains each key.
  place: thigh
  rest: rest
  # From the sets of MEx's people with odd numbers: three quarters of the quickest, and half of the smallest.
  # The clam's is of the leg that does it.
  quickest_s: 2.0
  swings_g: {knee rolling: 0.35, bridging: 0.06, pelvic tilt: 0.03, clam: 0.23, extension in lying: 0.02,
             prone punches: 0.05, superman: 0.5}
credits:
  - MEx (Wijekoon, Wiratunga and Cooper 2019), CC BY 4.0, for the exercises. The others are for rest.
  - >-
    SelfBACK (Sani, Massie, Wiratunga and Cooper 2017; Sani, Wiratunga, Massie and Cooper 2017), from
    github.com/rgu-selfback/Datasets. It names no licence there, and asks that these papers be cited.
  - >-
    WISDM Smartphone and Smartwatch Activity and Biometrics (Weiss 2019), doi:10.24432/C5HK59. Its licence is
    reported as CC BY 4.0; its page at the UCI repository has the terms.
  - >-
    Daily and Sports Activities (Altun, Barshan and Tunçel 2010), doi:10.24432/C5C59F. Its licence is reported
    as CC BY 4.0; its page at the UCI repository has the terms.
  - HARTH (Logacjov et al. 2021). Its licence is reported as MIT.
  - HAR70+ (Ustad et al. 2023). Its licence is reported as CC BY 4.0.
  - ICHI14 (Borazio et al. 2014), which is open, and asks to be cited.
limits:
  - The first score above includes rest, which is scored on nights at the wrist. The table's row for mex is of the seven.
  - rest is all that is none of the exercises, and includes walking and sport. For those, use the model thigh.
  - >-
    An exercise in which this thigh keeps still gives no set. That is so for a clam with the other leg, and often
    for a pelvic tilt or prone punches. A missing set is therefore no proof that it was not done.
  - Repetitions of under 2 s are not counted, since fidgeting is that quick.
  - The exercises were done by 30 volunteers in a laboratory. No patients, children or homes were recorded.
  - >-
    Other slow, repeated movement of the thigh may be taken for one of the seven. No training recording holds
    yoga, other floor exercises, or a thigh at night.
  - >-
    In a recording without walking, the x axis must point along the thigh, up or down. Otherwise begin with a
    minute of walking, which shows how the device is worn.
