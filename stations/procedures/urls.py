from django.urls import path

from stations.procedures.views import drills, verification

urlpatterns = [
    path("drills/", drills.drills, name="drills"),
    path("drills/plan/", drills.plan, name="plan-drill"),
    path("drills/script/", drills.handbook, name="handbook"),
    path("drills/banner/", verification.banner, name="drill-banner"),
    path("drills/<int:id>/", drills.drill, name="drill"),
    path("drills/<int:id>/approve/", drills.approve, name="approve-drill"),
    path("drills/<int:id>/seat/", drills.take_seat, name="take-seat"),
    path("drills/<int:id>/steps/<key>/", drills.tick, name="tick-step"),
    path("drills/<int:id>/arm-again/", drills.arm_again, name="arm-drill-again"),
    path("drills/<int:id>/resume/", drills.resume, name="resume-drill"),
    path("drills/<int:id>/cancel/", drills.cancel, name="cancel-drill"),
    path("drills/<int:id>/display/", drills.review_display, name="review-display"),
    path("console/verifications/", verification.panel, name="verifications-panel"),
    path("orders/<int:id>/verification/", verification.verification, name="verification"),
    path("orders/<int:id>/verification/<int:check>/", verification.answer, name="answer-check"),
    path("orders/<int:id>/verification/own/", verification.own_call, name="own-call"),
    path("orders/<int:id>/verification/confirm/", verification.confirm, name="confirm-receipt"),
]
