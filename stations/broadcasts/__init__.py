"""Cell broadcast: the phone message that goes with the siren, and the procedure that permits it.
Clauses cited here are those of 災防告警細胞廣播訊息申請作業程序 (the procedure)."""
