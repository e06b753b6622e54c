"""The studies by name. Importing this loads none of them."""

STUDIES = {
    "predator-prey": "Colon, Claessen and Ghil 2015: bifurcations of an agent-based model",
    "fishery": "Negahbani and others 2016: which variable warns of a fishery's collapse",
    "resilience": "Hamelin's lecture: resilience and its metrics in six classic models",
    "intransitive": "Van Giel and others: a higher-order interaction in cyclic competition",
    "resource-predator-prey": "Chivers, Herbert and Gladstone: individuals that carry resources",
}
