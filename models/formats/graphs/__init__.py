"""Formats that declare their nodes and links: GraphML, GEXF, GML, Pajek and node-link JSON."""
