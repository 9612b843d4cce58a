mtype = { GET, PUT, GRANT };
