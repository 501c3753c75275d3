"""The papers that the methods cite. The page lists those whose short form its methods paragraph holds."""

CACOQ = "Cacoq et al."
CHAU = "Chau et al. 2005"
HSIAO_WECKSLER = "Hsiao-Wecksler et al. 2010"
IOSA = "Iosa et al. 2014"
LAESSOE = "Laessoe et al. 2017"

REFERENCES = {
    CACOQ: "Cacoq J, Díaz Novo C, Zamora Matamoros L. Una metodología para la interpretación cuantitativa "
    "de la cinemática del ciclo de marcha. Universidad de Oriente, Cuba.",
    CHAU: "Chau T, Young S, Redekop S (2005). Managing variability in the summary and comparison of gait "
    "data. Journal of NeuroEngineering and Rehabilitation 2:22. doi:10.1186/1743-0003-2-22",
    HSIAO_WECKSLER: "Hsiao-Wecksler ET, Polk JD, et al. (2010). A review of new analytic techniques for "
    "quantifying symmetry in locomotion. Symmetry 2:1135. doi:10.3390/sym2021135",
    IOSA: "Iosa M, Cereatti A, Merlo A, Campanini I, Paolucci S, Cappozzo A (2014). Assessment of waveform "
    "similarity in clinical gait data: the linear fit method. BioMed Research International 2014:214156. "
    "doi:10.1155/2014/214156",
    LAESSOE: "Laessoe U, Jensen NMB, Madeleine P (2017). Examination of the gait pattern based on adjusting "
    "and resulting components of the stride-to-stride variability: proof of concept.",
}
