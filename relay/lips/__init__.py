"""The mouth from a voice: Y = G Z X (Kato, Kikuchi, Yem and Ikei), and an analyser that supplies X."""
