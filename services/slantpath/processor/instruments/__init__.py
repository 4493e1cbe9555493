"""Each instrument in a folder of its own."""
