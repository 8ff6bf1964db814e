nashmesh_test(standing SOURCES campaign_test.cpp rig.cpp standing_test.cpp USES nashmesh_session)
